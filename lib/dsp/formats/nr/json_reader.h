// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/checks.h"

#include <nlohmann/json.hpp>

#include <set>

namespace gr::sohe_mimo::dsp::nr {

using json = nlohmann::json;

//! Reads the keys of a JSON object, and fills in those that it lacks.
class json_reader
{
public:
    //! \param owner opens each message
    json_reader(json& object, std::string owner) : d_object(object), d_owner(std::move(owner))
    {
        require(object.is_object(), "the settings must be an object of keys and values");
    }

    template <class... Parts>
    void require(bool holds, const Parts&... rule) const
    {
        if (!holds)
            refuse(d_owner, ": ", rule...);
    }

    json& value(const char* key, const json& usual)
    {
        d_known.insert(key);
        return *d_object.emplace(key, usual).first;
    }

    double number(const char* key, double usual, double lowest, double highest)
    {
        return within(key, value(key, usual), false, lowest, highest);
    }

    int whole(const char* key, int usual, int lowest, int highest)
    {
        return within(key, value(key, usual), true, lowest, highest);
    }

    //! A list of up to `most` numbers from 0 to `highest`. One number stands for a list of it.
    std::vector<int> list(const char* key, const json& usual, size_t most, int highest)
    {
        const json& given = value(key, usual);
        require(!given.is_object() && !given.empty() && given.size() <= most,
                key,
                " must be a list of 1 to ",
                most,
                " numbers");
        std::vector<int> values;
        for (const json& each : given)
            values.push_back(within(key, each, true, 0, highest));
        return values;
    }

    //! Refuses a feature unless it is absent or switched off.
    void forbid(const char* key, const char* feature)
    {
        const json given = d_object.value(key, json());
        require(given.is_null() || given == false || given == 0 || given == "disabled",
                key,
                " asks for ",
                feature,
                ", which is not supported");
        d_object.erase(key);
    }

    //! Refuses any key that nothing has asked for.
    void finish() const
    {
        std::string known;
        for (const std::string& key : d_known)
            known += (known.empty() ? "" : ", ") + key;
        for (const auto& item : d_object.items())
            require(d_known.count(item.key()),
                    "unknown key ",
                    json(item.key()),
                    "; choose from ",
                    known);
    }

private:
    double
    within(const char* key, const json& given, bool whole, double lowest, double highest) const
    {
        const double value = given.is_number() ? given.get<double>() : NAN;
        require(value >= lowest && value <= highest && (!whole || value == std::floor(value)),
                key,
                " must be a ",
                whole ? "whole " : "",
                "number from ",
                lowest,
                " to ",
                highest,
                ", not ",
                given.is_primitive() ? given.dump().substr(0, 40) : given.type_name());
        return value;
    }

    json& d_object;
    std::string d_owner;
    std::set<std::string> d_known;
};

} // namespace gr::sohe_mimo::dsp::nr
