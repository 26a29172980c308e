// SPDX-License-Identifier: GPL-3.0-or-later
// A SoapySDR driver whose air is a folder, so that tests drive gr-soapy's real blocks.
//
//     driver=multiuser_test,folder=PATH[,overflow=N]
//
// It sends into tx0.cf32 and tx1.cf32, and receives rx.cf32 and then silence. After N
// samples it overflows, and loses some. calls.txt gets what it was told.

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.hpp>
#include <SoapySDR/Registry.hpp>

#include <algorithm>
#include <complex>
#include <fstream>
#include <utility>

namespace {

using sample = std::complex<float>;

constexpr size_t buffer_samples = 131072; //!< only a full one is sent, as by a HackRF
constexpr size_t lost_samples = 5000;
constexpr size_t most_samples = 1000; //!< in a call, as a real radio's packets have

class test_radio : public SoapySDR::Device
{
public:
    explicit test_radio(const SoapySDR::Kwargs& arguments)
        : d_folder(arguments.at("folder")),
          d_overflow(arguments.count("overflow") > 0
                         ? std::stoul(arguments.at("overflow"))
                         : SIZE_MAX),
          d_calls(d_folder + "/calls.txt"),
          d_heard(d_folder + "/rx.cf32", std::ios::binary)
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
        d_calls << "gain " << channel << ' ' << gain << '\n';
    }

    void setFrequency(int /*direction*/,
                      size_t channel,
                      double frequency,
                      const SoapySDR::Kwargs& /*arguments*/) override
    {
        d_calls << "frequency " << channel << ' ' << frequency << '\n';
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
        for (size_t c = 0; direction == SOAPY_SDR_TX && c < channels.size(); c++)
            d_sent.emplace_back(d_folder + "/tx" + std::to_string(c) + ".cf32",
                                std::ios::binary);
        return reinterpret_cast<SoapySDR::Stream*>(this);
    }

    int writeStream(SoapySDR::Stream* /*stream*/,
                    const void* const* buffers,
                    size_t count,
                    int& flags,
                    long long /*time*/,
                    long /*timeout*/) override
    {
        const size_t taken = std::min(count, most_samples);
        d_held.resize(d_sent.size());
        for (size_t c = 0; c < d_sent.size(); c++) {
            d_held[c].append(static_cast<const char*>(buffers[c]), bytes(taken));
            if (d_held[c].size() >= buffer_samples * sizeof(sample) ||
                (flags & SOAPY_SDR_END_BURST) != 0)
                d_sent[c] << std::exchange(d_held[c], "") << std::flush;
        }
        return static_cast<int>(taken);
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
            d_heard.ignore(bytes(lost_samples));
            return SOAPY_SDR_OVERFLOW;
        }
        count = std::min(count, most_samples);
        std::fill_n(static_cast<sample*>(buffers[0]), count, 0);
        d_heard.read(static_cast<char*>(buffers[0]), bytes(count));
        d_samples += count;
        return static_cast<int>(count);
    }

private:
    static std::streamsize bytes(size_t samples)
    {
        return static_cast<std::streamsize>(samples * sizeof(sample));
    }

    std::string d_folder;
    size_t d_overflow;
    std::ofstream d_calls;
    std::ifstream d_heard;
    std::vector<std::ofstream> d_sent;
    std::vector<std::string> d_held;
    size_t d_samples = 0;
    double d_rate = 0;
};

const SoapySDR::Registry registered(
    "multiuser_test",
    [](const SoapySDR::Kwargs& arguments) { return SoapySDR::KwargsList{ arguments }; },
    [](const SoapySDR::Kwargs& arguments) -> SoapySDR::Device* {
        return new test_radio(arguments);
    },
    SOAPY_SDR_ABI_VERSION);

} // namespace
