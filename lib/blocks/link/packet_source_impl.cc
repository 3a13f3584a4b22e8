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
};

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
          d_test(format.users(), bytes_in_frame(), options.packet_bytes, options.seed),
          d_payload(options.packet_bytes)
    {
        const size_t users = format.users(), files = options.files.size();
        if (files > users)
            dsp::refuse(files, " files need as many users, not ", users);
        for (size_t user = 0; user < users && files > 0; user++) {
            const std::string path = user < files ? options.files[user] : "";
            d_files.push_back({ path,
                                user < files ? opened(path) : std::ifstream(),
                                { user, bytes_in_frame() } });
        }
    }

    int frame_bytes() const override { return bytes_in_frame(); }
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
        if (d_files.empty())
            d_test.write_frame(user, number, bytes);
        else
            d_files[user].queue.pop_frame(number, bytes);
    }

    bool read_ahead(user_file& file)
    {
        while (file.stream.good() && !file.queue.fills_a_frame()) {
            file.stream.read(reinterpret_cast<char*>(d_payload.data()), d_payload.size());
            if (file.stream.bad())
                d_logger->error("'{}' cannot be read to its end", file.path);
            else if (file.stream.gcount() > 0)
                file.queue.push(d_payload.data(), file.stream.gcount());
        }
        return !file.stream.bad();
    }

    bool all_idle() const
    {
        return std::all_of(d_files.begin(), d_files.end(), [](const user_file& file) {
            return file.queue.has_sent_idle_frame();
        });
    }

    dsp::packet::test_traffic d_test;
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
