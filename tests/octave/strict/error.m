function varargout = error(varargin) %#ok<STOUT>
%ERROR As strict with our own files as MATLAB's.

    if called_by_us() && ischar(varargin{1})
        check_message(varargin{:});
    end
    builtin('error', varargin{:});
end
