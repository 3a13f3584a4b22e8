// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/sohe_mimo/packet_source.h>

#include "blocks/link/packet_sender.h"
#include "blocks/support/ports.h"
#include "dsp/checks.h"
#include "dsp/coding/send_queue.h"
#include "dsp/coding/test_traffic.h"

#include <cstring>
#include <filesystem>
#include <fstream>

namespace gr::sohe_mimo {
namespace {

struct user_file {
    std::string path;
    std::ifstream stream;
    dsp::packet::send_queue queue;
    size_t piece; //!< bytes to a packet or a block
};

void check_whole_blocks(const user_file& file)
{
    std::error_code is_a_pipe;
    if (const auto size = std::filesystem::file_size(file.path, is_a_pipe);
        !is_a_pipe && size % file.piece)
        dsp::refuse("'",
                    file.path,
                    "' has ",
                    size,
                    " bytes, which is no whole number of its user's transport blocks of ",
                    file.piece,
                    " bytes");
}

std::ifstream opened(const std::string& path)
{
    if (std::error_code ignored; std::filesystem::is_directory(path, ignored))
        dsp::refuse("'", path, "' is a folder: name a file to send");
    std::ifstream stream(path, std::ios::binary);
    if (!stream)
        dsp::refuse("'", path, "' cannot be read: ", std::strerror(errno));
    return stream;
}

class packet_source_impl : public packet_source, public packet_sender
{
public:
    packet_source_impl(const frame_format& format,
                       const std::string& code,
                       const packet_source_options& options)
        : gr::sync_block("packet_source", ports::none(), ports::symbols(format)),
          packet_sender(format, code, options.frames, options.first_frame),
          d_test(format.users(), coding().bytes(0), options.packet_bytes, options.seed),
          d_seed(options.seed),
          d_payload(options.packet_bytes)
    {
        const size_t users = coding().users(), files = options.files.size();
        if (files == 0 && format.waveform() == "nr" && !coding().sends_blocks())
            dsp::refuse("NR's test traffic is whole transport blocks: give the code \"blocks\"");
        if (files > users)
            dsp::refuse(files, " files need as many users, not ", users);
        for (size_t user = 0; user < users && files > 0; user++) {
            const std::string path = user < files ? options.files[user] : "";
            d_files.push_back(
                { path,
                  user < files ? opened(path) : std::ifstream(),
                  new_queue(user),
                  coding().sends_blocks() ? coding().bytes(user) : d_payload.size() });
            if (coding().sends_blocks() && user < files)
                check_whole_blocks(d_files.back());
        }
    }

    int frame_bytes() const override { return coding().bytes(0); }
    uint64_t frames_sent() const override { return frames_made(); }
    bool files_sent() const override { return d_files_sent; }

    int work(int items, gr_vector_const_void_star&, gr_vector_void_star& outputs) override
    {
        const int sent = send(outputs[0], items);
        d_files_sent = !d_files.empty() && all_idle();
        return sent > 0 ? sent : WORK_DONE;
    }

private:
    // After a read error no idle marker follows, so no receiver takes the file for whole.
    bool has_frame(int) override
    {
        const auto read = [this](user_file& file) { return read_ahead(file); };
        return d_files.empty() ||
               (std::all_of(d_files.begin(), d_files.end(), read) && !all_idle());
    }

    void fill(size_t user, uint64_t number, uint8_t* bytes) override
    {
        if (d_files.empty() && coding().sends_blocks())
            coding().write_test_block(user, d_seed, number, bytes);
        else if (d_files.empty())
            d_test.write_frame(user, number, bytes);
        else
            d_files[user].queue.pop_frame(number, bytes);
    }

    bool read_ahead(user_file& file)
    {
        d_payload.resize(file.piece);
        while (file.stream.good() && !file.queue.fills_a_frame()) {
            file.stream.read(reinterpret_cast<char*>(d_payload.data()), d_payload.size());
            if (file.stream.bad())
                d_logger->error("'{}' cannot be read to its end", file.path);
            else if (file.stream.gcount() > 0)
                file.queue.push(d_payload.data(), file.stream.gcount());
        }
        return !file.stream.bad();
    }

    bool all_idle()
    {
        return std::all_of(d_files.begin(), d_files.end(), [](user_file& file) {
            return file.queue.has_sent_idle_frame() && file.stream.peek() == EOF;
        });
    }

    dsp::packet::test_traffic d_test;
    const uint64_t d_seed;
    std::vector<user_file> d_files; //!< for each user, or none
    std::vector<uint8_t> d_payload;
    std::atomic<bool> d_files_sent = false;
};

} // namespace

packet_source::sptr packet_source::make(const frame_format& format,
                                        const std::string& code,
                                        const packet_source_options& options)
{
    return gnuradio::make_block_sptr<packet_source_impl>(format, code, options);
}

} // namespace gr::sohe_mimo
