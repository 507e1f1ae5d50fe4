function text = report(Y, info)
%EDMC.REPORT Say in one screen what a solve has found.
%   EDMC.REPORT(Y, INFO) prints, from the outputs of EDMC.SOLVE: the size of the
%   problem, the rank, the noise, which points are determined, the pairs that
%   fit worst, and the warnings. Points have their names, if they were given any.
%
%   TEXT = EDMC.REPORT(Y, INFO) returns that text, and prints nothing. Its wording
%   may change in any release, so a script should read the fields of INFO.
%
%   Example:
%     X = rand(30, 2);
%     [I, J] = find(tril(rand(30) < 0.5, -1));
%     [Y, info] = edmc.solve(I, J, edmc.predict(X, I, J) .* (1 + 0.01 * randn(size(I))));
%     edmc.report(Y, info);
%
%   See also EDMC.SOLVE, EDMC.PLOT.

    if nargin < 2 || ~isstruct(info) || ~isscalar(info) || ~all(isfield(info, {'loose', 'rank'})) || ...
       size(Y, 1) ~= numel(info.loose) || ~isequal(size(Y, 2), info.rank)
        error('edmc:invalidInput', 'expected the points Y and the info that edmc.solve returned with them');
    elseif ~isfield(info, 'report') || ~ischar(info.report) || ~isrow(info.report)
        error('edmc:invalidInput', 'this info has no report, as those saved by edmc 1.1 or 1.0 have not; solve again');
    end
    if nargout > 0
        text = info.report;
    else
        fprintf('%s', info.report);
    end
end
