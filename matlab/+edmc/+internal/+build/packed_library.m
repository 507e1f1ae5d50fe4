function library = packed_library(target)
%PACKED_LIBRARY The path of the library that the MATLAB archive holds for TARGET.

    library = fullfile('lib', target.triple, target.library);
    if ~isfile(library)
        listing = dir(fullfile('lib', '*-*'));
        needed = target.triple;
        if isempty(needed)
            needed = 'this system';
        end
        error('edmc:build', ['this archive has no library for %s, only for: %s. Use an archive that has, or ' ...
                             'run edmc_build in a checkout, with Rust.'], needed, strjoin({listing.name}, ', '));
    end
end
