// SPDX-License-Identifier: GPL-3.0-or-later

// A stand-in for libhackrf with one transmitting HackRF; see stand_in.h. As in libhackrf
// 2022.09, four transfers are in flight, the first four are empty, and stopping cancels
// them. The types are those of its hackrf.h.

#include "stand_in.h"

#include <array>
#include <atomic>
#include <deque>
#include <thread>
#include <vector>

namespace {

constexpr int transfer_bytes = 262144;
constexpr int transfers = 4;
constexpr int not_supported = -1005;

struct transfer {
    void* device;
    char* buffer;
    int buffer_length;
    int valid_length;
    void* rx_context;
    void* tx_context;
};
using callback = int (*)(transfer*);

struct device_list {
    char** serial_numbers;
    int* board_ids;
    int* indices;
    int count;
};

struct hackrf {
    stand_in::radio_files files{ "hackrf" };
    double rate = 0;
    std::atomic<bool> is_streaming = false;
    std::thread usb;

    //! If the computer is too late for all transfers in flight, the radio sends zeros.
    void transmit(callback fill, void* context)
    {
        const std::vector<char> empty(transfer_bytes);
        const std::chrono::duration<double> duration(transfer_bytes / (2 * rate));
        std::deque in_flight(transfers, empty);
        std::ofstream air(files.samples(), std::ios::binary);
        auto end = std::chrono::steady_clock::now() + duration;
        for (; is_streaming && !files.is_unplugged(); end += duration) {
            air.write(in_flight.front().data(), transfer_bytes).flush();
            in_flight.pop_front();
            std::this_thread::sleep_until(end);
            char* const buffer = in_flight.emplace_back(empty).data();
            transfer next{
                this, buffer, transfer_bytes, transfer_bytes, nullptr, context
            };
            if (std::chrono::steady_clock::now() < end + (transfers - 1) * duration)
                fill(&next);
        }
    }
};

hackrf& radio()
{
    static auto* const only = new hackrf; // whose thread may outlive the program's end
    return *only;
}

int opened(void** device)
{
    *device = &radio();
    return 0;
}

} // namespace

STAND_IN_API int hackrf_init() { return 0; }
STAND_IN_API int hackrf_exit() { return 0; }
STAND_IN_API const char* hackrf_error_name(int) { return "an error"; }
STAND_IN_API const char* hackrf_board_id_name(int) { return "HackRF One"; }

STAND_IN_API device_list* hackrf_device_list()
{
    static device_list list{ nullptr, nullptr, nullptr, 1 };
    return &list;
}
STAND_IN_API void hackrf_device_list_free(void*) {}
STAND_IN_API int hackrf_device_list_open(void*, int, void** device)
{
    return opened(device);
}
STAND_IN_API int hackrf_open_by_serial(const char*, void** device)
{
    return opened(device);
}
STAND_IN_API int hackrf_close(void*) { return 0; }

STAND_IN_API int hackrf_board_id_read(void*, uint8_t*) { return 0; }
STAND_IN_API int hackrf_si5351c_read(void*, uint16_t, uint16_t*) { return not_supported; }
STAND_IN_API int hackrf_version_string_read(void*, char* text, uint8_t)
{
    return *text = 0;
}
STAND_IN_API int hackrf_board_partid_serialno_read(void*,
                                                   std::array<uint32_t, 6>* numbers)
{
    numbers->fill(1);
    return 0;
}

STAND_IN_API uint32_t hackrf_compute_baseband_filter_bw(uint32_t hz) { return hz; }
STAND_IN_API uint32_t hackrf_compute_baseband_filter_bw_round_down_lt(uint32_t hz)
{
    return hz;
}
STAND_IN_API int hackrf_set_baseband_filter_bandwidth(void*, uint32_t hz)
{
    return radio().files.log("bandwidth", hz);
}
STAND_IN_API int hackrf_set_sample_rate(void*, double hz)
{
    return radio().files.log("rate", radio().rate = hz);
}
STAND_IN_API int hackrf_set_freq(void*, uint64_t hz)
{
    return radio().files.log("frequency", static_cast<double>(hz));
}
STAND_IN_API int hackrf_set_txvga_gain(void*, uint32_t db)
{
    return radio().files.log("gain", db);
}
STAND_IN_API int hackrf_set_amp_enable(void*, uint8_t on)
{
    return radio().files.log("amplifier", on);
}
STAND_IN_API int hackrf_set_antenna_enable(void*, uint8_t) { return 0; }

STAND_IN_API int hackrf_start_tx(void*, callback fill, void* context)
{
    radio().is_streaming = true;
    radio().files.log("start");
    radio().usb = std::thread(&hackrf::transmit, &radio(), fill, context);
    return 0;
}
STAND_IN_API int hackrf_stop_tx(void*)
{
    radio().is_streaming = false;
    radio().usb.join();
    return radio().files.log("stop");
}
STAND_IN_API int hackrf_is_streaming(void*) { return radio().is_streaming ? 1 : 0; }

STAND_IN_API int hackrf_set_lna_gain(void*, uint32_t) { return not_supported; }
STAND_IN_API int hackrf_set_vga_gain(void*, uint32_t) { return not_supported; }
STAND_IN_API int hackrf_start_rx(void*, callback, void*) { return not_supported; }
STAND_IN_API int hackrf_stop_rx(void*) { return not_supported; }
