// SPDX-License-Identifier: GPL-3.0-or-later

// Implements security.h. An open network works like one in clear whose key is all zeros.

#include "net/protocol/security.h"

#include <boost/endian/conversion.hpp>
#include <sodium.h>

namespace gr::multiuser::net {
namespace {

constexpr size_t tag_bytes = crypto_aead_chacha20poly1305_ietf_ABYTES;
static_assert(sizeof(key) == crypto_aead_chacha20poly1305_ietf_KEYBYTES);
static_assert(sizeof(key) == crypto_kx_PUBLICKEYBYTES);
static_assert(sizeof(key) == net_key_bytes);
static_assert(tag_bytes == crypto_verify_16_BYTES);

bool is_clear(const net_settings& settings)
{
    return settings.in_clear || settings.is_open;
}

//! Under the shared key. Each use has its own `label`, and none starts like another.
template <typename... Parts>
key keyed_hash(const net_settings& settings,
               std::string_view label,
               const Parts&... parts)
{
    bytes message(label.begin(), label.end());
    message.push_back(is_clear(settings) ? 1 : 0);
    (put_bytes(parts, message), ...);
    key shared{};
    std::copy(settings.key.begin(), settings.key.end(), shared.begin());
    key hash{};
    crypto_generichash(hash.data(),
                       hash.size(),
                       message.data(),
                       message.size(),
                       shared.data(),
                       shared.size());
    return hash;
}

key greeting_tag(const bytes& text,
                 bool is_welcome,
                 const key& answered,
                 const net_settings& settings)
{
    return keyed_hash(settings, is_welcome ? "welcome" : "request", answered, text);
}

auto nonce_of(uint64_t number)
{
    std::array<uint8_t, crypto_aead_chacha20poly1305_ietf_NPUBBYTES> nonce{};
    boost::endian::store_little_u64(nonce.data(), number);
    return nonce;
}

} // namespace

size_t session::overhead(uint64_t number)
{
    bytes field;
    put_number(number, field);
    return field.size() + tag_bytes;
}

// In clear, the message is the associated data of an empty ciphertext.
bytes session::seal(uint64_t number, bytes message) const
{
    std::array<uint8_t, tag_bytes> tag{};
    const size_t secret = in_clear ? 0 : message.size();
    crypto_aead_chacha20poly1305_ietf_encrypt_detached(message.data(),
                                                       tag.data(),
                                                       nullptr,
                                                       message.data(),
                                                       secret,
                                                       message.data(),
                                                       message.size() - secret,
                                                       nullptr,
                                                       nonce_of(number).data(),
                                                       outgoing.data());
    bytes block;
    put_number(number, block);
    put_bytes(tag, block);
    put_bytes(message, block);
    return block;
}

std::optional<opened_block> session::open(const bytes& block) const
{
    wire_reader in(block);
    const uint64_t number = in.number(most_count / 2); // feedback may go a little beyond
    const bytes tag = in.take(tag_bytes);
    bytes message = in.take(in.left());
    const size_t secret = in_clear ? 0 : message.size();
    if (message.empty() ||
        crypto_aead_chacha20poly1305_ietf_decrypt_detached(message.data(),
                                                           nullptr,
                                                           message.data(),
                                                           secret,
                                                           tag.data(),
                                                           message.data(),
                                                           message.size() - secret,
                                                           nonce_of(number).data(),
                                                           incoming.data()) != 0)
        return std::nullopt;
    return opened_block{ number, std::move(message) };
}

handshake::handshake(const net_settings& settings, random_stream& random)
    : d_settings(&settings)
{
    if (!settings.seed) {
        crypto_kx_keypair(d_public.data(), d_secret.data());
        return;
    }
    key seed{};
    std::generate(seed.begin(), seed.end(), [&] { return random.word(); });
    crypto_kx_seed_keypair(d_public.data(), d_secret.data(), seed.data());
}

std::optional<session> handshake::session_with(const key& other) const
{
    const net_settings& settings = *d_settings;
    const auto exchange = settings.is_gateway ? crypto_kx_server_session_keys
                                              : crypto_kx_client_session_keys;
    key incoming{};
    key outgoing{};
    if (exchange(incoming.data(),
                 outgoing.data(),
                 d_public.data(),
                 d_secret.data(),
                 other.data()) != 0)
        return std::nullopt;
    session made{ keyed_hash(settings, "session", outgoing),
                  keyed_hash(settings, "session", incoming),
                  {},
                  is_clear(settings) };
    const key name =
        keyed_hash(settings, "name", settings.is_gateway ? outgoing : incoming);
    std::copy_n(name.begin(), made.name.size(), made.name.begin());
    return made;
}

bytes write_greeting(const greeting& message,
                     const key& answered,
                     const net_settings& settings)
{
    bytes block;
    put_bytes(message.public_key, block);
    put_bytes(message.current, block);
    put_number(message.station, block);
    put_counted(settings.callsign, block);
    const key tag = greeting_tag(block, settings.is_gateway, answered, settings);
    block.insert(block.end(), tag.begin(), tag.begin() + tag_bytes);
    return block;
}

std::optional<greeting>
read_greeting(const bytes& block, const key& answered, const net_settings& settings)
{
    wire_reader in(block);
    greeting message;
    const auto read_into = [&](auto& field) {
        const bytes values = in.take(field.size());
        std::copy(values.begin(), values.end(), field.begin());
    };
    read_into(message.public_key);
    read_into(message.current);
    message.station = in.number(UINT8_MAX);
    in.counted(); // the callsign is for those who monitor the band
    const bytes text(block.data(), block.data() + in.position());
    const bytes tag = in.take(tag_bytes);
    if (in.has_failed() ||
        crypto_verify_16(
            tag.data(),
            greeting_tag(text, !settings.is_gateway, answered, settings).data()) != 0)
        return std::nullopt;
    return message;
}

random_stream random_for(const net_settings& settings)
{
    if (sodium_init() < 0)
        throw std::runtime_error("libsodium cannot start");
    uint64_t seed = 0;
    randombytes_buf(&seed, sizeof seed);
    return { { settings.seed.value_or(seed) }, random_use::network };
}

} // namespace gr::multiuser::net
