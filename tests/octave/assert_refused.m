function assert_refused(id, words, call, varargin)
%ASSERT_REFUSED CALL raises edmc:ID, with WORDS in its message.

    try
        [~] = call(varargin{:});
    catch problem
        assert(strcmp(problem.identifier, ['edmc:' id]) && ~isempty(strfind(problem.message, words)), ...
               'expected "%s", but got %s: %s', words, problem.identifier, problem.message);
        return
    end
    error('expected "%s", but the call was accepted', words);
end
