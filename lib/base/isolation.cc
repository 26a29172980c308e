// SPDX-License-Identifier: GPL-3.0-or-later

// The child answers through a pipe: its text, and an ending that shows that it got so
// far.

#include "base/isolation.h"

#include "base/errors.h"

#include <fcntl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <system_error>

namespace gr::multiuser {
namespace {

constexpr std::string_view after_result{ "\0result", 7 };
constexpr std::string_view after_error{ "\0failed", 7 };

[[noreturn]] void
answer(const std::function<std::string()>& work, unsigned seconds, int descriptor)
{
    const rlimit no_core{ 0, 0 };
    const rlimit processor_time{ seconds, seconds };
    setrlimit(RLIMIT_CORE, &no_core);
    setrlimit(RLIMIT_CPU, &processor_time);
    for (const int number : { SIGABRT, SIGALRM, SIGBUS, SIGFPE, SIGINT, SIGSEGV })
        std::signal(number, SIG_DFL);
    alarm(60 * seconds); // another thread may have held a lock during the fork
    dup2(open("/dev/null", O_WRONLY), STDERR_FILENO);

    std::string text;
    try {
        text = work().append(after_result);
    } catch (const std::exception& error) {
        text = std::string(error.what()).append(after_error);
    }
    for (std::string_view rest = text; !rest.empty();) {
        const ssize_t count = write(descriptor, rest.data(), rest.size());
        if (count < 0 && errno != EINTR)
            break;
        rest.remove_prefix(std::max<ssize_t>(count, 0));
    }
    _exit(0);
}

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

} // namespace

std::optional<std::string> in_isolation(const std::function<std::string()>& work,
                                        unsigned seconds)
{
    std::array<int, 2> ends{};
    if (pipe2(ends.data(), O_CLOEXEC) != 0)
        throw std::system_error(errno, std::generic_category(), "no pipe can be made");
    const pid_t child = fork();
    const int cause = errno;
    if (child == 0)
        answer(work, seconds, ends[1]);
    close(ends[1]);
    std::string text = read_to_end(ends[0]);
    close(ends[0]);
    if (child < 0)
        throw std::system_error(cause, std::generic_category(), "no process can start");
    waitpid(child, nullptr, 0);

    const size_t size = text.size() - std::min(text.size(), after_result.size());
    const std::string ending = text.substr(size);
    text.resize(size);
    if (ending == after_error)
        refuse("{}", text);
    return ending == after_result ? std::optional(std::move(text)) : std::nullopt;
}

} // namespace gr::multiuser
