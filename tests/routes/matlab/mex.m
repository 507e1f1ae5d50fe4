function mex(varargin)
%MEX Stands in for MATLAB's, on top of mkoctfile.
%   It notes its arguments in EDMC_TEST_MEX, and fails on any that holds EDMC_TEST_MISSING.

    setenv('EDMC_TEST_MEX', strjoin(varargin, '|'));
    missing = getenv('EDMC_TEST_MISSING');
    if ~isempty(missing) && ~isempty(strfind(getenv('EDMC_TEST_MEX'), missing))
        error('MATLAB:mex:Error', 'cannot find %s', missing);
    end
    folder = find(strcmp(varargin, '-outdir'));
    built = fullfile(varargin{folder + 1}, [varargin{folder + 3} '.' mexext()]);
    if any(strncmp(varargin, 'LINKLIBS=', 9))
        % A file for Windows cannot be linked here.
        fclose(fopen(built, 'w'));
        return
    end
    varargin(folder:folder + 3) = [];
    varargin(strcmp(varargin, '-lut')) = {fullfile(fileparts(mfilename('fullpath')), 'libut.c')};
    [output, status] = mkoctfile('--mex', '-Wall', '-Wextra', '-Werror', '-o', built, varargin{:});
    assert(status == 0, '%s', output);
end
