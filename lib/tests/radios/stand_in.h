// SPDX-License-Identifier: GPL-3.0-or-later

// What the stand-ins for libhackrf and librtlsdr share. They let the tests run SoapySDR's
// real drivers with no USB. A radio's air is the folder $MULTIUSER_AIR, where it has two
// files: NAME-PID.log for the calls that it gets, and NAME-PID.samples. The tests'
// ether.py carries samples from the transmitters' files to the receivers'.

#pragma once

#include <unistd.h>

#include <chrono>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <string>

#define STAND_IN_API extern "C" __attribute__((visibility("default")))

namespace stand_in {

class radio_files
{
public:
    explicit radio_files(const std::string& name)
        : d_folder(std::getenv("MULTIUSER_AIR")), // NOLINT(concurrency-mt-unsafe)
          d_stem(d_folder / (name + "-" + std::to_string(getpid()))),
          d_log(d_stem + ".log")
    {
    }

    std::string samples() const { return d_stem + ".samples"; }

    //! A test unplugs all radios with a file of this name.
    bool is_unplugged() const { return std::filesystem::exists(d_folder / "unplugged"); }

    //! Writes a line with the Unix time. Returns the libraries' code for success.
    int log(const char* call, double value = 0)
    {
        const std::chrono::duration<double> now =
            std::chrono::system_clock::now().time_since_epoch();
        d_log << std::fixed << now.count() << ' ' << call << ' ' << value << std::endl;
        return 0;
    }

private:
    std::filesystem::path d_folder;
    std::string d_stem;
    std::ofstream d_log;
};

} // namespace stand_in
