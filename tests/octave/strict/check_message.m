function check_message(varargin)
%CHECK_MESSAGE Refuse the arguments of ERROR or WARNING that Octave takes and MATLAB does not.

    if nargin > 1 && ~any(varargin{1} == '%') && ~any(isspace(varargin{1}))
        if isempty(regexp(varargin{1}, '^[A-Za-z]\w*(:[A-Za-z]\w*)+$', 'once'))
            refuse('''%s'' is no identifier', varargin{1});
        end
        varargin(1) = [];
    end
    values = varargin(2:end);
    for k = 1:numel(values)
        value = values{k};
        is_text = ischar(value) && size(value, 1) <= 1;
        is_number = (isnumeric(value) || islogical(value)) && isscalar(value) && isreal(value) && ~issparse(value);
        if ~is_text && ~is_number
            refuse('argument %d of "%s" is neither text nor one full, real number', k, varargin{1});
        end
    end
    if ~isempty(values) && numel(values) ~= nnz(strrep(varargin{1}, '%%', '') == '%')
        refuse('"%s" has %d arguments', varargin{1}, numel(values));
    end
end

function refuse(varargin)
    builtin('error', 'edmc:strict', varargin{:});
end
