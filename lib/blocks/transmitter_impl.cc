// SPDX-License-Identifier: GPL-3.0-or-later

// The transmitter block: a sending_block that puts out each frame's symbols as they are.

#include "blocks/support/sending_block.h"

namespace gr::multiuser {
namespace {

class transmitter_impl : public sending_block
{
public:
    transmitter_impl(const link_description& link,
                     size_t index,
                     const std::string& length_tag_key)
        : gr::block("transmitter", inputs_of(link, index), outputs_of(link, index)),
          sending_block(link, index, length_tag_key)
    {
        sending_block::set_run_id(0); // a simulation gives the same samples every time
    }

private:
    void put_out(const std::vector<std::vector<sample>>& frames) override
    {
        for (size_t antenna = 0; antenna < frames.size(); antenna++)
            output(antenna).push_samples(frames[antenna]);
    }
};

} // namespace

transmitter::sptr transmitter::make(const link_description& link,
                                    const std::string& name,
                                    const std::string& length_tag_key)
{
    return gnuradio::make_block_sptr<transmitter_impl>(
        link, link.transmitter_index(name), length_tag_key);
}

} // namespace gr::multiuser
