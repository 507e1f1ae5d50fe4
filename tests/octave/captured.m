function [text, id, varargout] = captured(call, varargin) %#ok<STOUT,INUSD>
%CAPTURED What CALL prints, the id of its last warning, and its outputs.

    lastwarn('', '');
    text = evalc('[varargout{1:max(nargout - 2, 1)}] = call(varargin{:});');
    [~, id] = lastwarn();
end
