// --jobs: several inputs at once.

/** Starts on the inputs in order, each as soon as one of the `hands` is free. */
export function shareOut<Input, Hand, Answer>(
  inputs: readonly Input[],
  hands: readonly Hand[],
  work: (input: Input, hand: Hand) => Promise<Answer>,
): Promise<Answer>[] {
  const idle = [...hands];
  const waiting: ((hand: Hand) => void)[] = [];
  const answers = inputs.map(async (input) => {
    const hand = idle.shift() ?? (await new Promise<Hand>((resolve) => waiting.push(resolve)));
    try {
      return await work(input, hand);
    } finally {
      waiting.shift()?.(hand);
    }
  });
  // Each failure is reported when its turn comes.
  for (const answer of answers) answer.catch(() => {});
  return answers;
}
