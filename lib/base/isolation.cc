// SPDX-License-Identifier: GPL-3.0-or-later

// The helper program answers on its standard output: its text, and then a marker that
// shows that it finished. It is started with posix_spawn(), since a forked copy of a
// program with threads would inherit locks that nobody releases.

#include "base/isolation.h"

#include <gnuradio/multiuser/files.h>

#include "base/errors.h"

#include <fcntl.h>
#include <spawn.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <iostream>
#include <system_error>

namespace gr::multiuser {
namespace {

constexpr std::string_view after_result{ "\0result", 7 };
constexpr std::string_view after_error{ "\0failed", 7 };

std::string read_to_end(int descriptor)
{
    std::string text;
    std::array<char, 1 << 16> buffer{};
    while (const ssize_t count = read(descriptor, buffer.data(), buffer.size())) {
        if (count < 0 && errno != EINTR)
            break;
        text.append(buffer.data(), std::max<ssize_t>(count, 0));
    }
    return text;
}

//! Returns an error number, or 0.
int spawn(std::vector<std::string>& words, int output, pid_t& child)
{
    std::vector<char*> pointers(words.size() + 1);
    for (size_t i = 0; i < words.size(); i++)
        pointers[i] = words[i].data();
    posix_spawn_file_actions_t streams;
    posix_spawn_file_actions_init(&streams);
    posix_spawn_file_actions_adddup2(&streams, output, STDOUT_FILENO);
    posix_spawn_file_actions_addopen(&streams, STDERR_FILENO, "/dev/null", O_WRONLY, 0);
    const int error =
        posix_spawn(&child, pointers[0], &streams, nullptr, pointers.data(), environ);
    posix_spawn_file_actions_destroy(&streams);
    return error;
}

} // namespace

int answer_as_helper(const std::function<std::string()>& work, unsigned seconds)
{
    const rlimit no_core{ 0, 0 };
    const rlimit processor_time{ seconds, seconds };
    setrlimit(RLIMIT_CORE, &no_core);
    setrlimit(RLIMIT_CPU, &processor_time);
    try {
        std::cout << work() << after_result;
    } catch (const std::exception& error) {
        std::cout << error.what() << after_error;
    }
    return std::cout.flush() ? 0 : 1;
}

std::optional<std::string> ask_helper(const std::string& name,
                                      std::vector<std::string> arguments)
{
    const auto program = data_directory() / "../../libexec/gr-multiuser" / name;
    arguments.insert(arguments.begin(), program.lexically_normal().string());
    std::array<int, 2> ends{};
    if (pipe2(ends.data(), O_CLOEXEC) != 0)
        throw std::system_error(errno, std::generic_category(), "no pipe can be made");
    pid_t child = 0;
    const int error = spawn(arguments, ends[1], child);
    close(ends[1]);
    std::string text = read_to_end(ends[0]);
    close(ends[0]);
    if (error != 0)
        refuse("{} cannot be started: {}",
               arguments.front(),
               std::generic_category().message(error));
    waitpid(child, nullptr, 0);

    const size_t size = text.size() - std::min(text.size(), after_result.size());
    const std::string ending = text.substr(size);
    text.resize(size);
    if (ending == after_error)
        refuse("{}", text);
    return ending == after_result ? std::optional(std::move(text)) : std::nullopt;
}

} // namespace gr::multiuser
