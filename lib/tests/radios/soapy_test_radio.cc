// SPDX-License-Identifier: GPL-3.0-or-later
// A SoapySDR driver for the radios whose real drivers the tests do not have: it has two
// channels and a LimeSDR's queue. Its air is a folder.
//
//     driver=multiuser_test,folder=PATH[,KEY=VALUE...]
//
// It sends into tx0.cf32 and tx1.cf32, and receives rx.cf32 and rx1.cf32, and then
// silence. calls.txt gets what it was told. As real drivers do, it sends only full
// buffers, at the sample rate, and discards its queue when the stream ends. It also
// answers to driver=plutosdr, since the tests load no such module.
//
//     ignores=SETTING     frequency or gain: it keeps the old one, as a Pluto does
//     refuses=SETTING     it throws an exception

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

constexpr size_t most_samples = 1000; //!< in a call, as a real radio's packets have

// From Streamer.cpp of LimeSuite.
constexpr size_t buffer_samples = 1024;
constexpr size_t queued_buffers = 4096;

std::streamsize bytes(size_t samples)
{
    return static_cast<std::streamsize>(samples * sizeof(sample));
}

//! The buffers on their way to the antennas. While it is empty, the radio sends zeros.
class transmit_queue
{
public:
    transmit_queue(const std::string& folder, size_t channels, double rate)
        : d_buffer_time(buffer_samples / rate),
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
        count = std::min(count, buffer_samples - d_filling[0].size());
        for (size_t c = 0; c < d_filling.size(); c++) {
            const auto* samples = static_cast<const sample*>(channels[c]);
            d_filling[c].insert(d_filling[c].end(), samples, samples + count);
        }
        if (d_filling[0].size() < buffer_samples)
            return count;
        d_queued.emplace_back(d_filling.size());
        d_queued.back().swap(d_filling);
        if (!d_due)
            d_due = steady_clock::now() + d_buffer_time;
        while (d_queued.size() >= queued_buffers) {
            std::this_thread::sleep_until(*d_due);
            send_what_is_due();
        }
        return count;
    }

    void send_what_is_due()
    {
        for (; d_due && *d_due <= steady_clock::now(); *d_due += d_buffer_time)
            send_buffer();
    }

private:
    using buffer = std::vector<std::vector<sample>>; //!< by channel
    using seconds = std::chrono::duration<double>;

    void send_buffer()
    {
        if (d_queued.empty())
            d_queued.emplace_back(d_air.size(), std::vector<sample>(buffer_samples));
        for (size_t c = 0; c < d_air.size(); c++)
            d_air[c].write(reinterpret_cast<const char*>(d_queued.front()[c].data()),
                           bytes(buffer_samples));
        d_queued.pop_front();
    }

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
        return { 0, 89 };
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

    SoapySDR::RangeList getBandwidthRange(int /*direction*/,
                                          size_t /*channel*/) const override
    {
        return { { 2e5, 2e7 } };
    }
    void setBandwidth(int /*direction*/, size_t channel, double bandwidth) override
    {
        obeys("bandwidth", channel, bandwidth);
    }

    SoapySDR::Stream* setupStream(int direction,
                                  const std::string& /*format*/,
                                  const std::vector<size_t>& channels,
                                  const SoapySDR::Kwargs& /*arguments*/) override
    {
        if (direction == SOAPY_SDR_TX)
            d_queue.emplace(argument("folder"), channels.size(), d_rate);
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
                    long /*timeout*/) override
    {
        if (!d_queue)
            return SOAPY_SDR_STREAM_ERROR;
        return static_cast<int>(d_queue->write(buffers, std::min(count, most_samples)));
    }

    int readStream(SoapySDR::Stream* /*stream*/,
                   void* const* buffers,
                   size_t count,
                   int& /*flags*/,
                   long long& /*time*/,
                   long /*timeout*/) override
    {
        count = std::min(count, most_samples);
        for (size_t c = 0; c < d_heard.size(); c++) {
            std::fill_n(static_cast<sample*>(buffers[c]), count, 0);
            d_heard[c].read(static_cast<char*>(buffers[c]), bytes(count));
        }
        return static_cast<int>(count);
    }

private:
    std::string argument(const std::string& key) const
    {
        return d_arguments.count(key) > 0 ? d_arguments.at(key) : "";
    }

    bool obeys(const std::string& setting, size_t channel, double value)
    {
        d_calls << setting << ' ' << channel << ' ' << value << '\n';
        if (argument("refuses") == setting)
            throw std::runtime_error("cannot set the " + setting);
        return argument("ignores") != setting;
    }

    SoapySDR::Kwargs d_arguments;
    std::ofstream d_calls;
    std::vector<std::ifstream> d_heard; //!< by channel
    std::optional<transmit_queue> d_queue;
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
    if (arguments.count("folder") == 0)
        throw std::runtime_error("no device matches");
    return new test_radio(arguments);
}

const SoapySDR::Registry
    own_name("multiuser_test", find_radio, make_radio, SOAPY_SDR_ABI_VERSION);
const SoapySDR::Registry
    as_pluto("plutosdr", find_radio, make_radio, SOAPY_SDR_ABI_VERSION);

} // namespace
