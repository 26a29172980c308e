// SPDX-License-Identifier: GPL-3.0-or-later

// What a receiver knows before a frame arrives: the signals that reach it, their codes
// and stages, and how it is to decode them.

#pragma once

#include <gnuradio/multiuser/discrete.h>
#include <gnuradio/multiuser/ldpc_code.h>
#include <gnuradio/multiuser/spreader.h>
#include <gnuradio/multiuser/trellis.h>

#include <algorithm>
#include <complex>
#include <functional>
#include <gnuradio/multiuser/constellation.h>

namespace gr::multiuser {

//! How check nodes combine their messages.
enum class update_rule {
    sum_product, //!< as accurate as floating-point belief propagation
    min_sum,     //!< normalised by a fixed factor, which costs up to 2 dB at low rates
    precise,     //!< sum-product whose messages are right to their last bit; slower
    fast,        //!< sum-product on 8-bit messages, to within 0.1 dB
};

//! As link files spell them, in the order of the enumeration.
inline std::vector<std::string> update_rule_names()
{
    return { "sum-product", "min-sum", "precise", "fast" };
}

enum class detector_kind {
    exact,    //!< with Alamouti's code, over both channel uses of a pair
    combiner, //!< Alamouti's combiner, and then state nodes; otherwise exact
    gaussian, //!< soft interference cancellation of BPSK at one antenna; otherwise mmse
    mmse,     //!< soft interference cancellation with an MMSE filter over the antennas
};

//! As link files spell them, in the order of the enumeration.
inline std::vector<std::string> detector_names()
{
    return { "exact", "combiner", "gaussian", "mmse" };
}

//! Whether a detector's work grows only linearly with the number of messages.
inline bool cancels_softly(detector_kind detector)
{
    return detector == detector_kind::gaussian || detector == detector_kind::mmse;
}

enum class schedule_kind {
    joint,      //!< all messages iterate together, and exchange soft information
    successive, //!< SIC: each message is decoded once, and its hard decisions cancelled
};

//! As link files spell them, in the order of the enumeration.
inline std::vector<std::string> schedule_names() { return { "joint", "successive" }; }

inline constexpr size_t max_receive_antennas = 8;

//! When the sliding window of a spatially coupled code moves on.
enum class shift_rule {
    reliable, //!< as soon as its first position is beyond doubt
    fixed,    //!< after all of the iterations
};

//! As link files spell them, in the order of the enumeration.
inline std::vector<std::string> shift_rule_names() { return { "reliable", "fixed" }; }

inline constexpr int default_iterations = 100;
inline constexpr int max_iterations = 100000;

//! sqrt(power) exp(j phase): the symbol for bit 0. Bit 1 is its negative.
MULTIUSER_API sample bpsk_amplitude(double power, double phase_deg);

//! The amplitudes of several messages. If `phases_deg` is empty, all phases are 0.
MULTIUSER_API std::vector<sample> bpsk_amplitudes(const std::vector<double>& powers,
                                                  const std::vector<double>& phases_deg);

//! One message among those that reach a receiver.
struct signal_model {
    size_t transmitter = 0; //!< whose gain it arrives with
    sample amplitude = 1;
    ldpc_code::sptr code; //!< null if the message is not decoded
    bool wanted = false;  //!< whether its bits are put out
    size_t antennas = 1;  //!< 2 for Alamouti's code, whose second gain is the next one
    double ones = 0.5;    //!< the probability that a sent bit is 1
    inner_code::sptr inner = {};             //!< its trellis, if it has one
    spreader::sptr spreading = {};           //!< its repetition, in place of `inner`
    std::optional<uint64_t> scrambling = {}; //!< the seed of its transmitter's phases
    std::vector<stage::sptr> stages = {};    //!< between its code and those two
    symbol_mapper::sptr modulation = {};     //!< null for BPSK
    size_t turn = 0; //!< in a successive schedule, lower turns are decoded first
    //! If it is precoded, its weight at each antenna from `transmitter` on.
    std::vector<sample> weights = {};

    stage_chain chain() const { return { stages, { inner, spreading, modulation } }; }

    const constellation& points() const { return points_of(modulation); }

    //! The transmit antennas, from `transmitter` on, that it comes from.
    size_t paths() const { return std::max(antennas, weights.size()); }

    //! Its own gain, from those of all transmit antennas at one receive antenna.
    std::complex<double> gain_among(const std::complex<double>* gains) const
    {
        std::complex<double> sum = weights.empty() ? gains[transmitter] : 0;
        for (size_t a = 0; a < weights.size(); a++)
            sum += std::complex<double>(weights[a]) * gains[transmitter + a];
        return sum;
    }

    //! Channel uses per frame, for a decoded message.
    size_t length() const
    {
        return chain().empty() ? code->length() : chain().back()->length();
    }
};

//! The channel uses that are detected together: 2 if any transmitter uses Alamouti's
//! code, and otherwise 1.
inline size_t time_slots_of(const std::vector<signal_model>& signals)
{
    size_t slots = 1;
    for (const signal_model& signal : signals)
        slots = std::max(slots, signal.antennas);
    return slots;
}

inline bool are_any_precoded(const std::vector<signal_model>& signals)
{
    return std::any_of(signals.begin(), signals.end(), [](const signal_model& signal) {
        return !signal.weights.empty();
    });
}

inline bool are_all_bpsk(const std::vector<signal_model>& signals)
{
    return std::none_of(signals.begin(), signals.end(), [](const signal_model& signal) {
        return signal.modulation != nullptr;
    });
}

//! The bits that the signals send together in one channel use.
inline size_t bits_of(const std::vector<signal_model>& signals)
{
    size_t bits = 0;
    for (const signal_model& signal : signals)
        bits += signal.points().bits();
    return bits;
}

struct detection;

//! A detector of one's own. It fills in the extrinsic LLRs of one of the model's signals,
//! for each frame of a batch. A frame's LLRs must not depend on the other frames.
using batch_detector =
    std::function<void(size_t signal, const std::vector<detection*>& frames)>;

//! All that a receiver knows beforehand.
struct receiver_model {
    size_t transmitters = 1; //!< each antenna counts as one
    std::vector<signal_model> signals;
    int iterations = default_iterations;
    update_rule rule = update_rule::sum_product;
    detector_kind detector = detector_kind::exact;
    //! Whether it picks, for each frame, which of the unwanted messages to decode.
    bool is_flexible = false;
    std::optional<discrete_model> discrete = {}; //!< or else the channel is Gaussian
    std::optional<size_t>
        window = {}; //!< in positions of coupled codes; by default about 10
    shift_rule shift = shift_rule::reliable;
    //! Whether each frame is finished before the next one is pushed. Otherwise, codes
    //! without circulants are decoded in batches, which is about three times as fast.
    bool decodes_singly = false;
    size_t antennas = 1; //!< receive antennas
    schedule_kind schedule = schedule_kind::joint;
    //! Whether the results hold posterior LLRs. Sum-product then becomes the precise
    //! rule, and a lone message is iterated until its LLRs settle.
    bool has_soft_outputs = false;
    //! Whether the mmse detector lets a symbol's other bits improve the LLR of each.
    bool demaps_iteratively = true;
    //! The variance that the errors in its gains add to the noise.
    float estimation_noise = 0;
    //! The share of a cancelled message's power that a successive schedule leaves.
    float residual = 0;
    batch_detector own_detector = {}; //!< if set, in place of `detector`

    update_rule rule_in_use() const
    {
        return has_soft_outputs && rule == update_rule::sum_product ? update_rule::precise
                                                                    : rule;
    }

    //! The number of channel gains that come with each channel use.
    size_t gains() const { return discrete ? 0 : transmitters * antennas; }

    size_t wanted_signals() const
    {
        return std::count_if(signals.begin(),
                             signals.end(),
                             [](const signal_model& signal) { return signal.wanted; });
    }

    size_t decoded_signals() const
    {
        return std::count_if(
            signals.begin(), signals.end(), [](const signal_model& signal) {
                return signal.code != nullptr;
            });
    }
};

} // namespace gr::multiuser
