// SPDX-License-Identifier: GPL-3.0-or-later
// A SoapySDR driver whose air is a folder, so that tests drive gr-soapy's real blocks.
//
//     driver=multiuser_test,folder=PATH[,KEY=VALUE...]
//
// It sends into tx0.cf32 and tx1.cf32, and receives rx.cf32 and rx1.cf32, and then
// silence. calls.txt gets what it was told. It has the faults of real drivers: it sends
// only full buffers, at the sample rate, and discards its queue when the stream ends. It
// also answers to driver=hackrf, since the tests load no other module.
//
//     like=hackrf|lime    that radio's queue; without it, each buffer is sent at once
//     ignores=SETTING     frequency or gain: it keeps the old one, as a Pluto does
//     refuses=SETTING     it throws an exception
//     jams=N              it takes no more after N samples, as when it is unplugged
//     overflow=N          after N received samples it overflows, and loses some

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.hpp>
#include <SoapySDR/Registry.hpp>

#include <algorithm>
#include <array>
#include <chrono>
#include <complex>
#include <deque>
#include <fstream>
#include <optional>
#include <thread>

namespace {

using sample = std::complex<float>;
using steady_clock = std::chrono::steady_clock;

constexpr size_t lost_samples = 5000;
constexpr size_t most_samples = 1000; //!< in a call, as a real radio's packets have

struct radio_model {
    size_t buffer_samples;
    size_t buffers; //!< in the queue
};

// From SoapyHackRF.hpp, and from Streamer.cpp of LimeSuite.
const std::map<std::string, radio_model> models{ { "", { 131072, 0 } },
                                                 { "hackrf", { 131072, 15 } },
                                                 { "lime", { 1024, 4096 } } };

std::streamsize bytes(size_t samples)
{
    return static_cast<std::streamsize>(samples * sizeof(sample));
}

//! The buffers on their way to the antennas. While it is empty, the radio sends zeros.
class transmit_queue
{
public:
    transmit_queue(const std::string& folder,
                   size_t channels,
                   radio_model model,
                   double rate)
        : d_model(model),
          d_buffer_time(static_cast<double>(model.buffer_samples) / rate),
          d_filling(channels)
    {
        for (size_t c = 0; c < channels; c++)
            d_air.emplace_back(folder + "/tx" + std::to_string(c) + ".cf32",
                               std::ios::binary);
    }

    //! Waits for room, and returns how many samples it took.
    size_t write(const void* const* channels, size_t count)
    {
        send_what_is_due();
        count = std::min(count, d_model.buffer_samples - d_filling[0].size());
        for (size_t c = 0; c < d_filling.size(); c++) {
            const auto* samples = static_cast<const sample*>(channels[c]);
            d_filling[c].insert(d_filling[c].end(), samples, samples + count);
        }
        if (d_filling[0].size() < d_model.buffer_samples)
            return count;
        d_queued.emplace_back(d_filling.size());
        d_queued.back().swap(d_filling);
        if (d_model.buffers == 0)
            send_buffer();
        if (!d_due)
            d_due = steady_clock::now() + d_buffer_time;
        while (d_model.buffers > 0 && d_queued.size() >= d_model.buffers) {
            std::this_thread::sleep_until(*d_due);
            send_what_is_due();
        }
        return count;
    }

    void send_what_is_due()
    {
        for (; d_model.buffers > 0 && d_due && *d_due <= steady_clock::now();
             *d_due += d_buffer_time)
            send_buffer();
    }

private:
    using buffer = std::vector<std::vector<sample>>; //!< by channel
    using seconds = std::chrono::duration<double>;

    void send_buffer()
    {
        if (d_queued.empty())
            d_queued.emplace_back(d_air.size(),
                                  std::vector<sample>(d_model.buffer_samples));
        for (size_t c = 0; c < d_air.size(); c++)
            d_air[c].write(reinterpret_cast<const char*>(d_queued.front()[c].data()),
                           bytes(d_model.buffer_samples));
        d_queued.pop_front();
    }

    radio_model d_model;
    seconds d_buffer_time;
    buffer d_filling;
    std::deque<buffer> d_queued;
    std::optional<std::chrono::time_point<steady_clock, seconds>> d_due;
    std::vector<std::ofstream> d_air;
};

class test_radio : public SoapySDR::Device
{
public:
    explicit test_radio(SoapySDR::Kwargs arguments)
        : d_arguments(std::move(arguments)),
          d_model(models.at(argument("like"))),
          d_overflow(number("overflow", SIZE_MAX)),
          d_samples_to_jam(number("jams", SIZE_MAX)),
          d_calls(argument("folder") + "/calls.txt")
    {
        d_calls << std::unitbuf << std::fixed;
        d_calls.precision(0);
    }

    size_t getNumChannels(int /*direction*/) const override { return 2; }

    std::vector<std::string> listAntennas(int /*direction*/,
                                          size_t /*channel*/) const override
    {
        return { "A", "B" };
    }
    void setAntenna(int /*direction*/, size_t channel, const std::string& name) override
    {
        d_calls << "antenna " << channel << ' ' << name << '\n';
    }

    SoapySDR::Range getGainRange(int /*direction*/, size_t /*channel*/) const override
    {
        return { 0, 50 };
    }
    void setGain(int /*direction*/, size_t channel, double gain) override
    {
        if (obeys("gain", channel, gain))
            d_gains.at(channel) = static_cast<int>(gain); // as most drivers do
    }
    double getGain(int /*direction*/, size_t channel) const override
    {
        return d_gains.at(channel);
    }

    //! As with a HackRF, a frequency beyond this fails and is still read back.
    SoapySDR::RangeList getFrequencyRange(int /*direction*/,
                                          size_t /*channel*/) const override
    {
        return { { 1e6, 6e9 } };
    }
    void setFrequency(int /*direction*/,
                      size_t channel,
                      double frequency,
                      const SoapySDR::Kwargs& /*arguments*/) override
    {
        if (obeys("frequency", channel, frequency))
            d_frequencies.at(channel) = frequency - 2; // the synthesiser's steps
    }
    double getFrequency(int /*direction*/, size_t channel) const override
    {
        return d_frequencies.at(channel);
    }

    SoapySDR::RangeList getSampleRateRange(int /*direction*/,
                                           size_t /*channel*/) const override
    {
        return { { 1e5, 4e6 } };
    }
    void setSampleRate(int /*direction*/, size_t /*channel*/, double rate) override
    {
        d_rate = rate;
    }
    double getSampleRate(int /*direction*/, size_t /*channel*/) const override
    {
        return d_rate;
    }

    SoapySDR::Stream* setupStream(int direction,
                                  const std::string& /*format*/,
                                  const std::vector<size_t>& channels,
                                  const SoapySDR::Kwargs& /*arguments*/) override
    {
        if (direction == SOAPY_SDR_TX)
            d_queue.emplace(argument("folder"), channels.size(), d_model, d_rate);
        for (size_t c = 0; direction == SOAPY_SDR_RX && c < channels.size(); c++)
            d_heard.emplace_back(argument("folder") + (c == 0 ? "/rx.cf32" : "/rx1.cf32"),
                                 std::ios::binary);
        return reinterpret_cast<SoapySDR::Stream*>(this);
    }

    int deactivateStream(SoapySDR::Stream* /*stream*/,
                         int /*flags*/,
                         long long /*time*/) override
    {
        if (d_queue)
            d_queue->send_what_is_due();
        d_queue.reset();
        return 0;
    }

    int writeStream(SoapySDR::Stream* /*stream*/,
                    const void* const* buffers,
                    size_t count,
                    int& /*flags*/,
                    long long /*time*/,
                    long timeout) override
    {
        if (d_samples >= d_samples_to_jam || !d_queue) {
            std::this_thread::sleep_for(std::chrono::microseconds(timeout));
            return SOAPY_SDR_TIMEOUT;
        }
        count = d_queue->write(buffers, std::min(count, most_samples));
        d_samples += count;
        return static_cast<int>(count);
    }

    int readStream(SoapySDR::Stream* /*stream*/,
                   void* const* buffers,
                   size_t count,
                   int& /*flags*/,
                   long long& /*time*/,
                   long /*timeout*/) override
    {
        if (d_samples >= d_overflow) {
            d_overflow = SIZE_MAX;
            for (std::ifstream& channel : d_heard)
                channel.ignore(bytes(lost_samples));
            return SOAPY_SDR_OVERFLOW;
        }
        count = std::min(count, most_samples);
        for (size_t c = 0; c < d_heard.size(); c++) {
            std::fill_n(static_cast<sample*>(buffers[c]), count, 0);
            d_heard[c].read(static_cast<char*>(buffers[c]), bytes(count));
        }
        d_samples += count;
        return static_cast<int>(count);
    }

private:
    std::string argument(const std::string& key) const
    {
        return d_arguments.count(key) > 0 ? d_arguments.at(key) : "";
    }

    size_t number(const std::string& key, size_t otherwise) const
    {
        return argument(key).empty() ? otherwise : std::stoul(argument(key));
    }

    bool obeys(const std::string& setting, size_t channel, double value)
    {
        d_calls << setting << ' ' << channel << ' ' << value << '\n';
        if (argument("refuses") == setting)
            throw std::runtime_error("cannot set the " + setting);
        return argument("ignores") != setting;
    }

    SoapySDR::Kwargs d_arguments;
    radio_model d_model;
    size_t d_overflow;
    size_t d_samples_to_jam;
    std::ofstream d_calls;
    std::vector<std::ifstream> d_heard; //!< by channel
    std::optional<transmit_queue> d_queue;
    size_t d_samples = 0;
    double d_rate = 0;
    std::array<double, 2> d_frequencies{ 2.45e9, 2.45e9 };
    std::array<double, 2> d_gains{ 40, 40 };
};

SoapySDR::KwargsList find_radio(const SoapySDR::Kwargs& arguments)
{
    return { arguments };
}

SoapySDR::Device* make_radio(const SoapySDR::Kwargs& arguments)
{
    return new test_radio(arguments);
}

const SoapySDR::Registry
    own_name("multiuser_test", find_radio, make_radio, SOAPY_SDR_ABI_VERSION);
const SoapySDR::Registry
    as_hackrf("hackrf", find_radio, make_radio, SOAPY_SDR_ABI_VERSION);

} // namespace
