// SPDX-License-Identifier: GPL-3.0-or-later

// The description of a link, as a link file gives it: messages, transmitters, the channel
// and receivers. Simulation, analysis, design, the blocks and the radios all start here.

#pragma once

#include <gnuradio/multiuser/channel_spec.h>
#include <gnuradio/multiuser/construction.h>
#include <gnuradio/multiuser/matrix_file.h>
#include <gnuradio/multiuser/receiver_model.h>

#include <cmath>
#include <filesystem>
#include <future>
#include <string>
#include <utility>

namespace gr::multiuser {

//! The most transmitters, messages or receivers.
inline constexpr size_t max_link_members = 1024;

//! Where a matrix was read from; see read_matrix().
struct matrix_source {
    std::filesystem::path path; //!< absolute
    std::optional<bool> transposed;
    std::string variable;
    matrix_form form = {};
};

//! How a link file names a code of 5G or DVB-S2.
struct standard_source {
    std::filesystem::path table; //!< absolute; empty for DVB-S2
    std::vector<std::pair<std::string, std::string>>
        keys; //!< the others, with their values
};

enum class precoder_kind {
    mrt,     //!< maximum-ratio transmission, towards the receivers that want the message
    zf,      //!< zero-forcing, with a null at each receiver that does not decode it
    rzf,     //!< regularised zero-forcing, which weighs the leaks against the noise
    optimal, //!< found by a search
    given,   //!< the link's own weights
};

//! As link files spell them, in the order of the enumeration.
inline std::vector<std::string> precoder_names()
{
    return { "mrt", "zf", "rzf", "optimal" };
}

struct precoder_spec {
    precoder_kind kind = precoder_kind::rzf;
    path_gains weights = {}; //!< if they are given: by antenna, in any scale
};

struct message_spec {
    std::string name;
    std::string place; //!< where the file describes it, for messages
    size_t transmitter = 0;
    double power = 1;
    double phase_deg = 0;
    std::optional<double> rate; //!< bits per channel use, as asked for; codes round it
    std::optional<code_recipe> recipe; //!< unless its code is a file
    bool is_punctured = false; //!< or shortened, or matched to its frame in another way
    std::shared_future<ldpc_code::sptr> code; //!< built at the first get()
    double ones = 0.5;                        //!< the probability that a sent bit is 1
    inner_code::sptr inner;                   //!< its trellis; may be null
    spreader::sptr spreading;                 //!< its repetition, in place of `inner`
    std::string copy_of; //!< its name in the file, if its transmitter has a count
    std::optional<matrix_source> file = {};     //!< in place of `recipe`
    std::optional<index_list> punctured = {};   //!< columns, if the link file names them
    std::optional<index_list> information = {}; //!< columns, if it names them
    std::vector<stage::sptr> stages = {}; //!< between its code and `inner` or `spreading`
    symbol_mapper::sptr modulation = {};  //!< null for BPSK
    bool is_uncoded = false;              //!< then its code has no checks
    bool has_unnamed_code = false; //!< one that a program gave it, and no file describes
    std::optional<index_list> shortened = {}; //!< columns, if the link file names them
    std::optional<standard_source> standard = {}; //!< in place of `recipe`
    std::optional<precoder_spec> precoder = {};
    //! By the channel's antennas of its transmitter, with norm 1; see update_precoders().
    std::vector<sample> weights = {};
    //! For a common message: by receiver, the share of its bits that joins that
    //! receiver's stream. They add up to 1.
    std::vector<double> shares = {};

    //! Whether the link file gives it a code, or says that it has none.
    bool has_code() const { return recipe || file || standard || is_uncoded; }

    //! The shortened columns that would otherwise be sent.
    MULTIUSER_API size_t shortened_bits() const;

    const constellation& points() const { return points_of(modulation); }

    size_t repeat() const { return spreading ? spreading->repeat() : 1; }

    stage_chain chain() const { return { stages, { inner, spreading, modulation } }; }

    //! Code bits per channel use.
    double inner_rate() const { return chain().rate(); }

    bool is_coupled() const { return recipe && !recipe->components.empty(); }

    //! What `rate` would be if a coupled code had no ends.
    std::optional<double> unterminated_rate() const
    {
        return is_coupled() ? recipe->unterminated_rate() * inner_rate() : rate;
    }

    sample amplitude() const { return bpsk_amplitude(power, phase_deg); }
};

struct transmitter_spec {
    std::string name;
    std::vector<size_t> messages;
    combining combine = combining::by_or; //!< on a discrete channel
    bool scrambles = false;
    std::string copy_of = {}; //!< its name in the file, if it has a count
    //! The power of the error in the gains that it precodes with, relative to the paths'.
    double estimation_error_db = -HUGE_VAL;
};

struct receiver_spec {
    std::string name;
    std::string place;           //!< where the file describes it, for messages
    std::vector<size_t> wants;   //!< in the order of the link's messages
    std::vector<size_t> decodes; //!< in the same order; includes `wants`
    int iterations = default_iterations;
    update_rule rule = update_rule::sum_product;
    detector_kind detector = detector_kind::exact;
    bool is_flexible = false; //!< then `decodes` is all that it may choose from
    std::optional<size_t> window = {};
    shift_rule shift = shift_rule::reliable;
    //! For a successive schedule, `decodes` in the order of decoding. It is empty for a
    //! joint one.
    std::vector<size_t> succession = {};
    bool demaps_iteratively = true; //!< see receiver_model; link files leave it so
    //! The power that SIC leaves of a cancelled message, relative to the message's.
    std::optional<double> residual_db = {};
    //! `decodes` as the file lists it, which an override may make the order of SIC.
    std::vector<size_t> listed = {};

    schedule_kind schedule() const
    {
        return succession.empty() ? schedule_kind::joint : schedule_kind::successive;
    }
    //! As a ratio; 0 where nothing is cancelled.
    double residual() const
    {
        return residual_db && succession.size() > 1 ? std::pow(10.0, *residual_db / 10)
                                                    : 0;
    }
    //! When a decoded message's turn comes. In a joint schedule all turns are 0.
    size_t turn_of(size_t message) const
    {
        return std::find(succession.begin(), succession.end(), message) -
               succession.begin();
    }
};

/*!
 * \brief The messages of one transmitter that the same receivers want.
 *
 * They carry one byte stream between them: a Han-Kobayashi user's private and public
 * messages share a file, while a broadcaster has a file for each listener. A common
 * message with shares is divided among the streams of single receivers.
 */
struct stream_spec {
    std::string name; //!< such as "u1+w1"
    size_t transmitter = 0;
    std::vector<size_t> messages;
    //! For each of them, where the stream's part of its bits starts and ends, from 0
    //! to 1.
    std::vector<std::pair<double, double>> parts = {};
    std::vector<size_t> receivers = {}; //!< that want it

    //! The share of a message's bits that belongs to this stream.
    double share_of(size_t message) const
    {
        const size_t place =
            std::find(messages.begin(), messages.end(), message) - messages.begin();
        return place < parts.size() ? parts[place].second - parts[place].first : 0;
    }
    bool is_wanted_by(size_t receiver) const
    {
        return std::find(receivers.begin(), receivers.end(), receiver) != receivers.end();
    }
};

//! Who sends what over which channel, and who decodes what. See docs/link-file.md.
struct MULTIUSER_API link_description {
    std::string name; //!< of the file, for messages
    std::string description;
    size_t length = 0; //!< channel uses in a frame; 0 if no message has a code
    std::vector<message_spec> messages;
    std::vector<transmitter_spec> transmitters;
    channel_spec channel;
    std::vector<receiver_spec> receivers;
    std::shared_ptr<const air_spec> air; //!< null for the defaults; see air.h
    //! The link file, and the files that it names for codes, trellises and gains.
    std::vector<std::filesystem::path> files = {};

    //! Takes a link file, a preset's name, or a matrix (one user on an unfaded channel).
    static link_description load(const std::filesystem::path& source,
                                 const link_overrides& overrides = {});

    //! Takes the text of a link file, whose paths are relative to `directory`.
    static link_description parse(const std::string& text,
                                  const link_overrides& overrides = {},
                                  const std::filesystem::path& directory = {});

    //! One user, m1, with this code on an unfaded channel.
    static link_description for_code(const ldpc_code::sptr& code,
                                     const link_overrides& overrides = {});

    //! Gives a message a code that no file describes. The link takes that code's length.
    void give_code(size_t message, const ldpc_code::sptr& code);

    //! The text of a link file that gives the same codes. It names matrix files by their
    //! absolute paths, or relative to `directory` if that is given.
    std::string to_yaml(const std::filesystem::path& directory = {}) const;

    //! A copy that is read from the text of to_yaml(), so that all else follows the
    //! overrides. It keeps any codes and source of gains that a program gave this link.
    link_description with_overrides(const link_overrides& overrides = {}) const;

    //! Works out the messages' weights from their precoders, for the channel and its SNR.
    //! Precoders that follow the fading become a part of the channel instead.
    void update_precoders();

    //! A copy with the same codes, and with the precoders for this SNR.
    link_description with_snr_db(double snr_db) const;

    //! Whether any transmitter precodes.
    bool is_precoded() const
    {
        return std::count(channel.precodes.begin(), channel.precodes.end(), true) > 0;
    }

    //! Sets the channel uses per frame. The stages follow, but the LDPC codes do not.
    void set_length(size_t uses);

    //! The bits that a message's LDPC code sends in a frame.
    size_t code_length(size_t message) const;

    //! Whether any message has a spreader.
    bool is_spread() const
    {
        return std::any_of(messages.begin(),
                           messages.end(),
                           [](const message_spec& message) { return message.spreading; });
    }

    //! The sum of a transmitter's messages' powers.
    double power_of(size_t transmitter) const;

    //! The same link with this receiver alone.
    link_description seen_by(size_t receiver) const;

    size_t message_index(const std::string& message) const;
    size_t transmitter_index(const std::string& transmitter) const;
    size_t receiver_index(const std::string& receiver) const;

    //! Every message without shares is in one stream. They are in the order of the
    //! messages.
    std::vector<stream_spec> streams() const;

    //! The total number of transmit antennas.
    size_t antennas() const { return channel.first_antenna(transmitters.size()); }

    //! The messages that a receiver decodes or has a path from.
    std::vector<size_t> heard_by(size_t receiver) const;

    //! Such as "u1+w1", for some of those messages by their places in that list.
    std::string name_signals(size_t receiver, const std::vector<size_t>& signals) const;

    //! The seed of a transmitter's phases, if it scrambles: its place, from 1.
    std::optional<uint64_t> scrambling_of(size_t transmitter) const;

    //! As a receiver sees a message, without its code.
    signal_model signal_of(size_t message) const;

    //! What a receiver knows, but for the codes. Its signals are those of heard_by().
    receiver_model model_without_codes(size_t receiver) const;

    //! Builds the codes that the receiver decodes, too.
    receiver_model model_of(size_t receiver) const;
};

//! The presets' names, in alphabetical order.
MULTIUSER_API std::vector<std::string> preset_names();

//! The file that `source` stands for: itself, or else the preset of that name.
MULTIUSER_API std::filesystem::path find_link_file(const std::filesystem::path& source);

} // namespace gr::multiuser
