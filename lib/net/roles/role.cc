// SPDX-License-Identifier: GPL-3.0-or-later

// Checks the settings of a gateway or a station, and makes it.

#include "base/errors.h"
#include "net/roles/gateway.h"
#include "net/roles/station.h"

namespace gr::multiuser::net {

std::unique_ptr<role> make_role(const net_settings& settings)
{
    if (settings.key.empty() != settings.is_open)
        refuse("a network needs either a key or the choice to be open to all");
    if (!settings.is_open && settings.key.size() != net_key_bytes)
        refuse("a key has {} bytes, not {}", net_key_bytes, settings.key.size());
    if (!is_callsign(settings.callsign))
        refuse("a callsign has up to 12 capital letters, digits, slashes and hyphens");
    for (const bytes& one : settings.addresses)
        if (!is_ip_address(one))
            refuse("an IP address has 4 or 16 bytes, not {}", one.size());
    if (settings.is_gateway)
        return std::make_unique<gateway>(settings);
    return std::make_unique<station>(settings);
}

} // namespace gr::multiuser::net
