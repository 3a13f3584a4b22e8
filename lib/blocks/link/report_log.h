// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/link/link_report.h"

#include <fstream>
#include <system_error>

namespace gr::sohe_mimo {

//! Appends reports to a file: a JSON object for each, or a CSV row for each user of each.
class report_log
{
public:
    //! \throws std::invalid_argument if the file cannot be written, or holds something else
    report_log(const std::string& path, int users);

    //! \returns why the report did not reach the file, if it did not
    std::error_code append(const link_report& report);
    //! A CSV file keeps the columns that it has, so one of an earlier version lacks some.
    bool lacks_columns() const { return d_lacks_columns; }

private:
    void append_rows(const link_report& report);
    void append_object(const link_report& report);

    const size_t d_users;
    std::vector<std::string> d_columns; //!< after `user`; none for JSON
    bool d_lacks_columns = false;
    std::ofstream d_file;
};

} // namespace gr::sohe_mimo
