// SPDX-License-Identifier: GPL-3.0-or-later

// Implements files.h. A regular file is written under a temporary name and then renamed.

#include <gnuradio/multiuser/files.h>

#include "base/errors.h"
#include "base/text.h"

#include <dlfcn.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstdio>
#include <memory>
#include <system_error>

namespace gr::multiuser {
namespace {

namespace fs = std::filesystem;
using open_file = std::unique_ptr<FILE, int (*)(FILE*)>;

std::error_code last_error() { return { errno, std::generic_category() }; }

std::error_code write_to(FILE* file, std::string_view content)
{
    const bool written =
        file && std::fwrite(content.data(), 1, content.size(), file) == content.size() &&
        std::fflush(file) == 0 &&
        (fsync(fileno(file)) == 0 || errno == EINVAL); // pipes cannot sync
    return written ? std::error_code() : last_error();
}

std::error_code write_through(const fs::path& path, std::string_view content)
{
    return write_to(open_file(std::fopen(path.c_str(), "wb"), std::fclose).get(),
                    content);
}

std::error_code write_and_rename(const fs::path& path, std::string_view content)
try {
    const fs::path target = fs::weakly_canonical(path); // keeps symbolic links
    const auto [descriptor, draft] = open_draft(target);
    std::error_code error =
        write_to(open_file(fdopen(descriptor, "wb"), std::fclose).get(), content);
    if (!error)
        fs::rename(draft, target, error);
    if (error)
        unlink(draft.c_str());
    return error;
} catch (const std::system_error& failure) {
    return failure.code();
}

//! Where the old group cannot be kept, the new one gets no more rights than anybody.
void copy_permissions(const fs::path& from, const struct stat& old, int descriptor)
{
    const bool has_group = fchown(descriptor, old.st_uid, old.st_gid) == 0 ||
                           fchown(descriptor, static_cast<uid_t>(-1), old.st_gid) == 0;
    constexpr const char* access_list = "system.posix_acl_access";
    std::string entries(1 << 16, 0);
    const ssize_t size =
        getxattr(from.c_str(), access_list, entries.data(), entries.size());
    if (size > 0)
        fsetxattr(descriptor, access_list, entries.data(), size, 0);
    else
        fremovexattr(descriptor, access_list); // one that the folder has handed down
    const mode_t group = has_group ? S_IRWXG : (old.st_mode & S_IRWXO) << 3;
    fchmod(descriptor, old.st_mode & (S_IRWXU | group | S_IRWXO));
}

} // namespace

std::string read_text_file(const fs::path& path, size_t max_bytes)
{
    const auto check_size = [&](size_t size) {
        if (size > max_bytes)
            refuse("{}: is larger than {} MB, the limit for such a file",
                   path.string(),
                   max_bytes >> 20);
    };

    const open_file file(std::fopen(path.c_str(), "rb"), std::fclose);
    std::string bytes;
    std::error_code no_size;
    if (const size_t size = fs::file_size(path, no_size); !no_size) {
        check_size(size);
        bytes.reserve(size);
    }
    std::array<char, 1 << 16> chunk{};
    while (file && !std::feof(file.get()) && !std::ferror(file.get())) {
        const std::string_view piece(
            chunk.data(), std::fread(chunk.data(), 1, chunk.size(), file.get()));
        check_size(bytes.size() + piece.size());
        bytes += piece;
        // UTF-16 text has at most two zero bytes in a row.
        if (piece.find(std::string(3, '\0')) != piece.npos)
            refuse("{}: is not a text file", path.string());
    }
    if (!file || std::ferror(file.get()))
        refuse("{}: cannot be read: {}", path.string(), last_error().message());
    return decoded_text(bytes);
}

draft_file open_draft(const fs::path& target)
{
    struct stat old = {};
    const bool replaces = stat(target.c_str(), &old) == 0;
    if (replaces && access(target.c_str(), W_OK) != 0)
        throw std::system_error(last_error());
    constexpr size_t most_name_bytes = 230; // leaves room for the ending
    const std::string name = target.filename().string().substr(0, most_name_bytes);
    for (int number = getpid();; number++) {
        const fs::path path =
            target.parent_path() / fmt::format("{}.{}.part", name, number);
        const int descriptor = open(path.c_str(),
                                    O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC,
                                    replaces ? 0600 : 0666);
        if (descriptor < 0 && errno == EEXIST)
            continue;
        if (descriptor < 0)
            throw std::system_error(last_error());
        if (replaces)
            copy_permissions(target, old, descriptor);
        return { descriptor, path };
    }
}

void write_whole_file(const fs::path& path, std::string_view content)
{
    std::error_code error;
    if (fs::equivalent(path, "/dev/stdout", error)) // which may be redirected into a log
        error = write_to(stdout, content);
    else if (fs::equivalent(path, "/dev/stderr", error))
        error = write_to(stderr, content);
    else if (fs::is_other(path, error)) // a device or a pipe
        error = write_through(path, content);
    else
        error = write_and_rename(path, content);
    if (error)
        refuse("{}: cannot be written: {}", path.string(), error.message());
}

fs::path data_directory()
{
    // Relative to the library, so that a build tree and a moved installation both work.
    Dl_info library{};
    dladdr(reinterpret_cast<void*>(&last_error), &library);
    const fs::path folder = fs::canonical(library.dli_fname).parent_path();
    return (folder / MULTIUSER_LIBRARY_TO_DATA).lexically_normal();
}

} // namespace gr::multiuser
