% Locate ten microphones from the times at which they heard forty claps.
% Nobody noted when or where the claps were made, and a few arrivals are echoes.

speed = 343;
X = rand(50, 3) .* [8 6 3];
[microphone, clap] = ndgrid(1:10, 11:50);
seconds = 600 * rand(1, 40) + edmc.predict(X, microphone, clap) / speed + 1e-5 * randn(10, 40);
echoes = 7:41:400;
seconds(echoes) = seconds(echoes) + 0.005;

[Y, info] = edmc.solve(speed * seconds, 'Layout', 'rectangular', 'Rank', 3, 'Offset', 'each', ...
                       'OffsetPoints', 11:50, 'Robust', true, 'Uncertainty', true);
edmc.report(Y, info);
[I, J] = find(tril(true(10), -1));
worst = max(abs(edmc.predict(Y, I, J) - edmc.predict(X, I, J)));
fprintf('\nThe distances between the microphones are right to %.0f mm.\n', 1000 * worst);
assert(worst < 0.2);
