function tests = build_tests()
%BUILD_TESTS What edmc_build decides for each host.

    tests = {@each_host_gets_its_target; @what_is_missing_is_named};
end

function target = target_for(platform, compiler)
    previous = cd(fileparts(fileparts(which('edmc_build'))));
    restore = onCleanup(@() cd(previous));
    target = edmc.internal.build.target_of(struct('octave', any(platform == '-'), 'platform', platform, 'compiler', compiler));
end

function each_host_gets_its_target()
    hosts = {'win64', 'mingw64', 'x86_64-pc-windows-gnu', 'edmc.dll'
             'win64', 'MSVC170', 'x86_64-pc-windows-msvc', 'ws2_32'
             'win64', 'INTELC24MSVC170', 'x86_64-pc-windows-msvc', 'ws2_32'
             'maci64', 'Clang', 'x86_64-apple-darwin', 'm'
             'maca64', 'Clang', 'aarch64-apple-darwin', 'm'
             'glnxa64', 'gcc', 'x86_64-unknown-linux-gnu', 'pthread'
             'x86_64-w64-mingw32', '', 'x86_64-pc-windows-gnu', 'edmc.dll'
             'x86_64-apple-darwin22.6.0', '', 'x86_64-apple-darwin', 'm'
             'aarch64-apple-darwin24.2.0', '', 'aarch64-apple-darwin', 'm'
             'arm64-apple-darwin20.0.0', '', 'aarch64-apple-darwin', 'm'
             'x86_64-redhat-linux-gnu', '', 'x86_64-unknown-linux-gnu', 'pthread'
             'x86_64-suse-linux', '', 'x86_64-unknown-linux-gnu', 'pthread'
             'aarch64-unknown-linux-gnu', '', 'aarch64-unknown-linux-gnu', 'pthread'
             'x86_64-alpine-linux-musl', '', '', 'pthread'
             'amd64-portbld-freebsd14.1', '', '', 'pthread'};
    for row = hosts'
        target = target_for(row{1:2});
        needed = [target.system_libraries, {target.library}];
        assert(strcmp(target.triple, row{3}) && strcmp(needed{1}, row{4}), '%s gets %s', row{1}, target.triple);
        assert(strcmp(target.library, 'edmc.lib') == endsWith(row{2}, 'MSVC170'));
    end
end

function what_is_missing_is_named()
    assert_refused('build', 'MinGW-w64', @target_for, 'win64', '');
    assert_refused('build', 'Xcode', @target_for, 'maca64', '');
    assert_refused('build', 'no library for i686-pc-windows-gnu', @edmc.internal.build.packed_library, ...
                   target_for('i686-w64-mingw32', ''));
end
