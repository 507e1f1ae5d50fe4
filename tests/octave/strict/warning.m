function varargout = warning(varargin)
%WARNING As strict with our own files as MATLAB's.

    if nargin > 0 && ischar(varargin{1}) && ~any(strcmp(varargin{1}, {'on', 'off', 'error', 'query'}))
        if called_by_us()
            check_message(varargin{:});
        end
    elseif nargin == 3
        % Octave's own files set warnings with 'local', which must last as long as they run.
        assert(~called_by_us(), 'MATLAB has no local warnings');
        evalin('caller', sprintf('builtin(''warning'', ''%s'', ''%s'', ''local'');', varargin{1:2}));
        return
    end
    [varargout{1:nargout}] = builtin('warning', varargin{:});
end
