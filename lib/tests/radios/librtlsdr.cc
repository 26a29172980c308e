// SPDX-License-Identifier: GPL-3.0-or-later

// A stand-in for librtlsdr with one RTL-SDR that has an R820T tuner; see stand_in.h. It
// hands over each buffer as soon as its file holds it.

#include "stand_in.h"

#include <algorithm>
#include <array>
#include <atomic>
#include <thread>
#include <vector>

namespace {

constexpr int r820t = 5;
//! The ends of its range, in tenths of a dB.
constexpr std::array gains{ 0, 496 };

struct rtlsdr {
    stand_in::radio_files files{ "rtlsdr" };
    uint32_t rate = 0;
    uint32_t frequency = 0;
    int gain = 0;
    std::atomic<bool> is_cancelled = false;
};

rtlsdr& radio()
{
    static auto* const only = new rtlsdr; // whose thread may outlive the program's end
    return *only;
}

} // namespace

STAND_IN_API uint32_t rtlsdr_get_device_count() { return 1; }
STAND_IN_API const char* rtlsdr_get_device_name(uint32_t) { return "Generic RTL2832U"; }
STAND_IN_API int
rtlsdr_get_device_usb_strings(uint32_t, char* maker, char* product, char* serial)
{
    for (char* text : { maker, product, serial })
        std::copy_n("1", 2, text);
    return 0;
}
STAND_IN_API int rtlsdr_get_index_by_serial(const char*) { return 0; }
STAND_IN_API int rtlsdr_open(void** device, uint32_t)
{
    *device = &radio();
    return 0;
}
STAND_IN_API int rtlsdr_close(void*) { return 0; }
STAND_IN_API int rtlsdr_get_tuner_type(void*) { return r820t; }

STAND_IN_API uint32_t rtlsdr_get_center_freq(void*) { return radio().frequency; }
STAND_IN_API int rtlsdr_set_center_freq(void*, uint32_t hz)
{
    return radio().files.log("frequency", radio().frequency = hz);
}
STAND_IN_API uint32_t rtlsdr_get_sample_rate(void*) { return radio().rate; }
STAND_IN_API int rtlsdr_set_sample_rate(void*, uint32_t hz)
{
    return radio().files.log("rate", radio().rate = hz);
}
STAND_IN_API int rtlsdr_set_tuner_bandwidth(void*, uint32_t hz)
{
    return radio().files.log("bandwidth", hz);
}

STAND_IN_API int rtlsdr_get_tuner_gains(void*, int* tenths)
{
    if (tenths)
        std::copy(gains.begin(), gains.end(), tenths);
    return gains.size();
}
STAND_IN_API int rtlsdr_get_tuner_gain(void*) { return radio().gain; }
STAND_IN_API int rtlsdr_set_tuner_gain(void*, int tenths)
{
    return radio().files.log("gain", (radio().gain = tenths) / 10.0);
}
STAND_IN_API int rtlsdr_set_tuner_gain_mode(void*, int is_manual)
{
    return radio().files.log("agc", 1 - is_manual);
}

STAND_IN_API int rtlsdr_get_freq_correction(void*) { return 0; }
STAND_IN_API int rtlsdr_set_freq_correction(void*, int) { return 0; }
STAND_IN_API int rtlsdr_set_agc_mode(void*, int) { return 0; }
STAND_IN_API int rtlsdr_set_bias_tee(void*, int) { return 0; }
STAND_IN_API int rtlsdr_set_direct_sampling(void*, int) { return 0; }
STAND_IN_API int rtlsdr_set_offset_tuning(void*, int) { return 0; }
STAND_IN_API int rtlsdr_set_testmode(void*, int) { return 0; }
STAND_IN_API int rtlsdr_set_tuner_if_gain(void*, int, int) { return 0; }

STAND_IN_API int rtlsdr_reset_buffer(void*)
{
    radio().is_cancelled = false;
    return 0;
}
STAND_IN_API int rtlsdr_cancel_async(void*)
{
    radio().is_cancelled = true;
    return 0;
}

STAND_IN_API int rtlsdr_read_async(void*,
                                   void (*take)(char*, uint32_t, void*),
                                   void* context,
                                   uint32_t /*buffers*/,
                                   uint32_t bytes)
{
    stand_in::radio_files& files = radio().files;
    std::ofstream(files.samples()).close();
    std::ifstream air(files.samples(), std::ios::binary);
    files.log("listen");
    std::vector<char> buffer(bytes);
    for (size_t end = bytes; !radio().is_cancelled && !files.is_unplugged();) {
        if (std::filesystem::file_size(files.samples()) < end) {
            std::this_thread::sleep_for(std::chrono::milliseconds(3));
            continue;
        }
        air.read(buffer.data(), bytes);
        take(buffer.data(), bytes, context);
        end += bytes;
    }
    return files.log("stop");
}
