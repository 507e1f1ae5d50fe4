function target = target_of(host)
%TARGET_OF The Rust target that HOST can load, with its library's name and the system libraries that it needs.
%   The host decides, and not the machine: MATLAB before R2023b is an Intel
%   program on Apple silicon. The triple is empty on other systems than these,
%   which take cargo's own.
%
%   With MinGW the library is a DLL, so that only the C ABI passes between the
%   host's compiler and Rust's. Rust needs a far newer MinGW than the hosts have.

    if ~host.octave && isempty(host.compiler)
        error('edmc:build', 'MATLAB has no C compiler. Install %s, and then run "mex -setup C".', ...
              free_compiler(host.platform));
    end
    % Octave gives a triple of its own, and MATLAB one word.
    known = {'^win64 mingw', 'x86_64-pc-windows-gnu'
             '^win64 ', 'x86_64-pc-windows-msvc'
             '^maci64 |^x86_64-apple-', 'x86_64-apple-darwin'
             '^maca64 |^(aarch64|arm64)-apple-', 'aarch64-apple-darwin'
             '^glnxa64 |^x86_64-.*linux(-gnu)? ', 'x86_64-unknown-linux-gnu'
             '^aarch64-.*linux(-gnu)? ', 'aarch64-unknown-linux-gnu'
             '^x86_64-.*-mingw', 'x86_64-pc-windows-gnu'
             '^i686-.*-mingw', 'i686-pc-windows-gnu'
             '.', ''};
    row = find(~cellfun(@isempty, regexpi([host.platform ' ' host.compiler], known(:, 1), 'once')), 1);
    target = struct('triple', known{row, 2}, 'system', 'linux', 'library', 'libedmc.a');
    named = regexp(target.triple, 'windows|darwin', 'match', 'once');
    if ~isempty(named)
        target.system = named;
    end
    target.is_dll = endsWith(target.triple, 'windows-gnu');
    if target.is_dll
        [target.library, target.system_libraries] = deal('edmc.dll', {});
        return
    elseif endsWith(target.triple, 'msvc')
        target.library = 'edmc.lib';
    end
    listed = regexp(fileread('packaging/system-libraries.txt'), [target.system ': ([\w ]+)'], 'tokens', 'once');
    target.system_libraries = strsplit(listed{1}, ' ');
end

function advice = free_compiler(platform)
    switch platform
        case 'win64'
            advice = 'the free add-on "MATLAB Support for MinGW-w64 C/C++/Fortran Compiler"';
        case 'glnxa64'
            advice = 'gcc';
        otherwise
            advice = 'Xcode';
    end
end
