function raise_warnings(warnings, labels)
%RAISE_WARNINGS Raise the library's warnings, an id over a message in each column.

    for item = warnings
        warning(['edmc:' item{1}], '%s', edmc.internal.with_names(item{2}, labels));
    end
end
