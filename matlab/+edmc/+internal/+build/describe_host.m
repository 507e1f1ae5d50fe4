function host = describe_host()
%DESCRIBE_HOST What the build must know of this MATLAB or Octave, and of its C compiler.

    host = struct('octave', exist('OCTAVE_VERSION', 'builtin') ~= 0, 'root', matlabroot(), 'compiler', '');
    if host.octave
        host.platform = computer();
    else
        host.platform = computer('arch');
        selected = mex.getCompilerConfigurations('C', 'Selected');
        if ~isempty(selected)
            host.compiler = selected(1).ShortName;
        end
    end
end
