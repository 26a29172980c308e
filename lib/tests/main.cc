// SPDX-License-Identifier: GPL-3.0-or-later

#include <cppunit/BriefTestProgressListener.h>
#include <cppunit/CompilerOutputter.h>
#include <cppunit/TestResult.h>
#include <cppunit/TestResultCollector.h>
#include <cppunit/TestRunner.h>
#include <cppunit/extensions/TestFactoryRegistry.h>

#include <iostream>

//! Runs all tests, or the one that is named, such as gr::multiuser::NAME.
int main(int argc, char** argv)
{
    CppUnit::TestResult controller;
    CppUnit::TestResultCollector results;
    CppUnit::BriefTestProgressListener progress;
    controller.addListener(&results);
    controller.addListener(&progress);

    CppUnit::TestRunner runner;
    runner.addTest(CppUnit::TestFactoryRegistry::getRegistry().makeTest());
    try {
        runner.run(controller, argc > 1 ? argv[1] : "");
    } catch (const std::invalid_argument& error) {
        std::cerr << error.what() << " A name has the form gr::multiuser::NAME.\n";
        return 2;
    }
    CppUnit::CompilerOutputter(&results, std::cout).write();
    return results.wasSuccessful() ? 0 : 1;
}
