// SPDX-License-Identifier: GPL-3.0-or-later

// A discrete Fourier transform by FFTW. Unlike GNU Radio's class, it has no buffers of
// its own, so threads can share it.

#pragma once

#include <gnuradio/fft/fft.h>

#include "air/ofdm/cell_grid.h"

#include <fftw3.h>

#include <memory>
#include <mutex>

namespace gr::multiuser {

class fft
{
public:
    enum direction { forward = FFTW_FORWARD, inverse = FFTW_BACKWARD };

    fft(Index size, direction sign) : d_size(size)
    {
        sample_array in(size);
        sample_array out(size);
        // All users of FFTW in the process share its planner.
        const std::lock_guard lock(gr::fft::planner::mutex());
        d_plan.reset(fftwf_plan_dft_1d(size, raw(in), raw(out), sign, FFTW_ESTIMATE),
                     destroy);
    }

    Index size() const { return d_size; }

    //! Both arrays have size() values. The result is not scaled.
    void operator()(const sample_array& in, sample_array& out) const
    {
        fftwf_execute_dft(d_plan.get(), raw(in), raw(out));
    }

private:
    static fftwf_complex* raw(const sample_array& values)
    {
        return reinterpret_cast<fftwf_complex*>(const_cast<sample*>(values.data()));
    }

    static void destroy(fftwf_plan plan)
    {
        const std::lock_guard lock(gr::fft::planner::mutex());
        fftwf_destroy_plan(plan);
    }

    Index d_size;
    std::shared_ptr<fftwf_plan_s> d_plan; //!< copies share it
};

//! The least power of two that is at least this.
inline Index power_of_two_from(size_t least)
{
    return Index{ 2 } << std::ilogb(least - 1);
}

} // namespace gr::multiuser
