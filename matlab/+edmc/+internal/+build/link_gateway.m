function link_gateway(host, target, library)
%LINK_GATEWAY Compile the gateway, link it with LIBRARY, and put it in its place.

    % A host that has the old file loaded keeps it if it is replaced, but not if it is overwritten.
    folder = 'target';
    [made, reason] = mkdir(folder);
    if ~made
        error('edmc:build', 'the folder of edmc cannot be written to (%s); move it to one that can', reason);
    end
    built = fullfile(folder, ['gateway.' mexext()]);
    listing = dir(fullfile('matlab', 'gateway', '*.c'));
    inputs = [{'-Iinclude'}, strcat('matlab/gateway/', {listing.name})];
    if host.octave
        link_in_octave(built, inputs, linker_inputs(library, target));
    else
        link_in_matlab([{'-outdir', folder, '-output', 'gateway'}, inputs], linker_inputs(library, target), target, host.root);
    end
    home = fullfile('matlab', '+edmc', '+internal');
    [done, reason] = movefile(built, home, 'f');
    if done && target.is_dll
        % Both hosts look for a MEX file's DLLs beside it.
        [done, reason] = copyfile(library, home, 'f');
    end
    if ~done
        error('edmc:build', 'the gateway could not be replaced (%s); restart the host and retry', reason);
    end
    rehash();
end

function libraries = linker_inputs(library, target)
    if target.is_dll
        % MinGW links with a DLL itself, and needs no import library.
        libraries = {['-L' strrep(fileparts(library), '\', '/')], ['-l:' target.library]};
    elseif endsWith(target.triple, 'msvc')
        libraries = [{library}, strcat(target.system_libraries, '.lib')];
    else
        libraries = [{library}, strcat('-l', target.system_libraries)];
    end
end

function link_in_octave(built, inputs, libraries)
    % liboctave holds the Ctrl-C flag, and from Octave 10 mkoctfile does not link it into MEX files.
    libraries{end + 1} = '-loctave';
    folder = strtrim(mkoctfile('-p', 'OCTLIBDIR'));
    if ~any(folder == ' ')
        % mkoctfile would split the name. On Windows, where that happens, it searches the folder anyway.
        libraries = [{['-L' folder]}, libraries];
    end
    [output, status] = mkoctfile('--mex', '-DEDMC_OCTAVE', '-Wall', '-Wextra', '-o', strrep(built, '\', '/'), ...
                                 inputs{:}, libraries{:});
    if status ~= 0
        error('edmc:build', 'mkoctfile could not build the gateway: %s', output);
    end
end

function link_in_matlab(inputs, libraries, target, root)
    libut = '-lut';
    if strcmp(target.system, 'windows')
        % Here mex looks for each -l itself, and only in its own folders. LINKLIBS reaches the linker as it is.
        compiler = 'mingw64';
        if endsWith(target.triple, 'msvc')
            compiler = 'microsoft';
        end
        libraries = {['LINKLIBS=$LINKLIBS ' strjoin(libraries, ' ')]};
        libut = fullfile(root, 'extern', 'lib', 'win64', compiler, 'libut.lib');
    end
    try
        mex('-DEDMC_HAVE_UT', inputs{:}, libut, libraries{:});
    catch with_libut
        % libut is to blame only if all goes well without it.
        try
            mex(inputs{:}, libraries{:});
        catch problem
            error('edmc:build', 'mex could not build the gateway: %s', problem.message);
        end
        warning('edmc:noInterrupt', 'built without libut, so Ctrl-C and progress lines will wait for a solve to end: %s', ...
                with_libut.message);
    end
end
