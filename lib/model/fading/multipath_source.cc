// SPDX-License-Identifier: GPL-3.0-or-later

// Multipath fading with Doppler, on the data cells of an OFDM grid. Each frame is an
// independent draw of a wide-sense stationary channel with uncorrelated scattering:
//
//     H(t, f) = sum_k sum_l g_kl cas(2 pi v_k t) / sqrt(K) a_l exp(-j 2 pi f d_l).
//
// Tap l has the delay d_l and the amplitude a_l, the g_kl are independent Gaussians, and
// cas = cos + sin. The K shifts v_k = v cos(pi (k + 1/2) / K) are the nodes of the
// Gauss-Chebyshev quadrature of Jakes's spectrum. So H is exactly Gaussian, and its
// autocorrelation is J0(2 pi v t) with an error of 2 J_2K(2 pi v t).
//
// Source: Bello, "Characterization of randomly time-variant linear channels", IEEE Trans.
// Commun. Syst., 1963.

#include "base/box_muller.h"
#include "base/errors.h"
#include "base/simd_loops.h"
#include "model/fading/delay_profile.h"
#include "model/fading/scattering.h"
#include "model/fading/sources.h"
#include "model/resource_grid.h"

#include <cmath>
#include <mutex>

namespace gr::multiuser {
namespace {

//! Of the subcarrier spacing. The interference between subcarriers, which is left out,
//! would be at -18 dB there.
constexpr double most_doppler = 0.1;
constexpr size_t most_doppler_weights = size_t{ 1 } << 24;

double spacing_hz(const air_spec& grid)
{
    return grid.sample_rate / static_cast<double>(grid.fft_size);
}

//! Of the largest Doppler shift, in one OFDM symbol.
double radians_per_symbol(const multipath_spec& spec)
{
    return 2 * M_PI * spec.doppler_hz.value_or(0) *
           static_cast<double>(spec.grid.fft_size + spec.grid.prefix) /
           spec.grid.sample_rate;
}

//! Enough for an error below 1e-3 over so many symbols.
size_t shifts_for(const multipath_spec& spec, size_t symbols)
{
    const double turn = radians_per_symbol(spec) * static_cast<double>(symbols);
    return 1 + static_cast<size_t>(std::ceil(turn / 2 + 1.6 * std::cbrt(turn)));
}

//! What all frames of one length share.
struct multipath_tables {
    multipath_tables(const multipath_spec& spec, const fading_taps& taps, size_t length)
        : grid(spec.grid, length),
          shifts(shifts_for(spec, grid.symbols)),
          width((spec.grid.carriers + float_lanes - 1) / float_lanes * float_lanes),
          responses(2 * width * taps.delays_s.size())
    {
        const auto count = static_cast<double>(shifts);
        for (size_t symbol = 0; symbol < grid.symbols; symbol++) {
            for (size_t k = 0; k < shifts; k++) {
                const double angle =
                    radians_per_symbol(spec) * static_cast<double>(symbol) *
                    std::cos(M_PI * (static_cast<double>(k) + 0.5) / count);
                weights.push_back(static_cast<float>((std::cos(angle) + std::sin(angle)) /
                                                     std::sqrt(count)));
            }
        }
        for (size_t tap = 0; tap < taps.delays_s.size(); tap++) {
            for (size_t c = 0; c < spec.grid.carriers; c++) {
                const double hz = spec.grid.frequency_of(c) * spacing_hz(spec.grid);
                const sample response(std::polar(taps.amplitudes[tap],
                                                 -2 * M_PI * hz * taps.delays_s[tap]));
                responses[2 * width * tap + c] = response.real();
                responses[2 * width * tap + width + c] = response.imag();
            }
        }
    }

    resource_grid grid;
    size_t shifts;
    size_t width; //!< a spectrum has so many real parts, and then as many imaginary ones
    std::vector<float> responses; //!< a spectrum for each tap
    std::vector<float> weights;   //!< by symbol, then shift
};

//! Within vectorised(): a spectrum for each shift, from Gaussians by shift and then tap.
std::vector<float> spectra_of(const multipath_tables& tables,
                              const std::vector<sample>& gaussians)
{
    const size_t width = tables.width;
    const size_t taps = gaussians.size() / tables.shifts;
    std::vector<float> spectra(2 * width * tables.shifts);
    for (size_t k = 0; k < tables.shifts; k++) {
        for (size_t first = 0; first < width; first += float_lanes) {
            std::array<float, float_lanes> real{};
            std::array<float, float_lanes> imag{};
            for (size_t tap = 0; tap < taps; tap++) {
                const sample g = gaussians[k * taps + tap];
                const float* const in = &tables.responses[2 * width * tap + first];
                each(float_lanes, [&](ptrdiff_t c) {
                    real[c] += g.real() * in[c] - g.imag() * in[width + c];
                    imag[c] += g.real() * in[width + c] + g.imag() * in[c];
                });
            }
            std::copy(real.begin(), real.end(), &spectra[2 * width * k + first]);
            std::copy(imag.begin(), imag.end(), &spectra[2 * width * k + width + first]);
        }
    }
    return spectra;
}

//! Within vectorised(): the gains of one symbol's subcarriers.
void sum_shifts(const multipath_tables& tables,
                const std::vector<float>& spectra,
                size_t symbol,
                sample* row)
{
    const size_t width = tables.width;
    for (size_t first = 0; first < width; first += float_lanes) {
        std::array<float, float_lanes> real{};
        std::array<float, float_lanes> imag{};
        for (size_t k = 0; k < tables.shifts; k++) {
            const float weight = tables.weights[symbol * tables.shifts + k];
            const float* const in = &spectra[2 * width * k + first];
            each(float_lanes, [&](ptrdiff_t c) {
                real[c] += weight * in[c];
                imag[c] += weight * in[width + c];
            });
        }
        each(float_lanes, [&](ptrdiff_t c) { row[first + c] = { real[c], imag[c] }; });
    }
}

class multipath_source : public scattering_source
{
public:
    multipath_source(multipath_spec spec, fading_taps taps)
        : scattering_source(taps.law, 0, true),
          d_spec(std::move(spec)),
          d_taps(std::move(taps))
    {
    }

    void draw(const receiver_paths& paths,
              const frame_key& key,
              frame_piece piece,
              gain_arrays& gains) const override
    {
        const auto tables = tables_for(piece.frame_length);
        const size_t carriers = d_spec.grid.carriers;
        std::vector<sample> gaussians;
        std::vector<sample> row(tables->width);
        for (size_t p = 0; p < gains.size(); p++) {
            fill_gaussian(path_stream(paths, p, key, random_use::fading),
                          paths.amplitude_of(p),
                          tables->shifts * d_taps.delays_s.size(),
                          gaussians);
            vectorised([&, out = gains[p].data(), count = gains[p].size()] {
                const std::vector<float> spectra = spectra_of(*tables, gaussians);
                const uint32_t* const cells = &tables->grid.data_cells[piece.first];
                for (size_t i = 0; i < count;) {
                    const size_t symbol = cells[i] / carriers;
                    sum_shifts(*tables, spectra, symbol, row.data());
                    for (; i < count && cells[i] < (symbol + 1) * carriers; i++)
                        out[i] = row[cells[i] - symbol * carriers];
                }
            });
        }
        shape(paths, gains);
    }

private:
    std::shared_ptr<const multipath_tables> tables_for(size_t length) const
    {
        const std::lock_guard lock(d_mutex);
        if (!d_tables || d_tables->grid.data_cells.size() != length) {
            check_multipath(d_spec, length);
            d_tables = std::make_shared<multipath_tables>(d_spec, d_taps, length);
        }
        return d_tables;
    }

    multipath_spec d_spec;
    fading_taps d_taps;
    mutable std::mutex d_mutex;
    mutable std::shared_ptr<const multipath_tables> d_tables; //!< of the last length
};

} // namespace

gain_source::sptr make_multipath_source(const multipath_spec& spec, const fading_law& law)
{
    return std::make_shared<multipath_source>(spec, fading_taps(spec, law));
}

void check_multipath(const multipath_spec& spec, size_t frame_length)
{
    const air_spec& grid = spec.grid;
    const auto [first, last] =
        std::minmax_element(spec.delays_ns.begin(), spec.delays_ns.end());
    if (const double prefix_ns =
            1e9 * static_cast<double>(grid.prefix) / grid.sample_rate;
        !(*last - *first <= prefix_ns * (1 + 1e-9)))
        refuse("the profile's echoes last {:.0f} ns, but the cyclic prefix only {:.0f} "
               "ns; raise air.prefix and air.fft_size, or lower air.sample_rate",
               *last - *first,
               prefix_ns);
    const double doppler_hz = spec.doppler_hz.value_or(0);
    if (!(doppler_hz >= 0 && doppler_hz <= most_doppler * spacing_hz(grid)))
        refuse("a Doppler shift of {:g} Hz would mix subcarriers that are {:g} Hz apart; "
               "it may be a tenth of that",
               doppler_hz,
               spacing_hz(grid));
    if (const size_t symbols = frame_length / grid.carriers + 1;
        symbols * shifts_for(spec, symbols) > most_doppler_weights)
        refuse("at {:g} Hz, frames of {} channel uses fade too often to be drawn; take "
               "`fading: fast`",
               doppler_hz,
               frame_length);
}

} // namespace gr::multiuser
