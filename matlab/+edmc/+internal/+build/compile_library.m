function library = compile_library(host, target)
%COMPILE_LIBRARY Build the library for TARGET with cargo, and return its path.

    [cargo, restore] = enter_toolchain(host); %#ok<ASGLU>
    [~, about] = system([cargo ' -vV']);
    native = regexp(about, '(?<=host: )\S+', 'match', 'once');
    if isempty(native)
        error('edmc:build', 'cargo does not run: %s', strtrim(about));
    end

    options = ' --release --target-dir target';
    % A DLL from either of Rust's toolchains for Windows will do.
    system_of = @(triple) regexprep(triple, '-(gnu|msvc)$', '');
    if isempty(target.triple) || strcmp(target.triple, native) || (target.is_dll && strcmp(system_of(target.triple), system_of(native)))
        library = fullfile('target', 'release', target.library);
        build = [' build --lib' options];
    else
        [status, folder] = system(['rustc --print target-libdir --target ' target.triple]);
        if status == 0 && ~isfolder(strtrim(folder))
            error('edmc:build', 'this host needs a library for %s, but Rust is set up for %s. Run "rustup target add %s".%s', ...
                  target.triple, native, target.triple, linker_advice(native, target));
        end
        library = fullfile('target', target.triple, 'release', target.library);
        kinds = {'staticlib', 'cdylib'};
        build = [' rustc --lib --crate-type ' kinds{1 + target.is_dll} ' --target ' target.triple options];
    end
    seal = [' run --quiet --package edmc-seal' options ' -- ' library];
    if system([cargo build]) ~= 0 || (~target.is_dll && system([cargo seal]) ~= 0)
        error('edmc:build', 'cargo could not build the library; its messages are above.%s', linker_advice(native, target));
    end
end

function advice = linker_advice(native, target)
    % Whatever the target, cargo links some programs for the machine itself.
    advice = '';
    if endsWith(native, 'msvc') && ~strcmp(native, target.triple)
        advice = sprintf(' Without Visual Studio, run "rustup default stable-%s" instead.', target.triple);
    end
end

function [command, restore] = enter_toolchain(host)
    % Sets the environment for cargo until RESTORE is cleared. The path travels in a variable, where
    % the shell leaves it alone.
    cargo = find_cargo();
    before = {getenv('CARGO'), getenv('PATH')};
    restore = onCleanup(@() cellfun(@setenv, {'CARGO', 'PATH'}, before));
    setenv('CARGO', cargo);
    setenv('PATH', [fileparts(cargo), pathsep(), before{2}]);
    if ispc()
        command = '"%CARGO%"';
    elseif host.octave
        command = '"$CARGO"';
    else
        % MATLAB puts its own, older libraries first on this path.
        command = 'env -u LD_LIBRARY_PATH "$CARGO"';
    end
end

function cargo = find_cargo()
    name = 'cargo';
    home = getenv('HOME');
    if ispc()
        name = 'cargo.exe';
        home = getenv('USERPROFILE');
    end
    rustup = getenv('CARGO_HOME');
    if isempty(rustup)
        rustup = fullfile(home, '.cargo');
    end
    % A host started from the desktop has only the system's PATH, where a cargo is often too old.
    folders = [{fullfile(rustup, 'bin')}, strsplit(getenv('PATH'), pathsep()), ...
               {'/usr/local/cargo/bin', '/opt/homebrew/bin', '/usr/local/bin'}];
    candidates = [{getenv('CARGO')}, cellfun(@(folder) fullfile(folder, name), folders, 'UniformOutput', false)];
    found = find(cellfun(@isfile, candidates), 1);
    if isempty(found)
        error('edmc:build', ['cargo was not found. Install Rust, or set the variable CARGO to its path; ' ...
                             'or use the MATLAB archive of edmc, which needs no Rust.']);
    end
    cargo = candidates{found};
end
