/** `done` resolves once `tick` has been called `count` times. */
export function countdown(count: number) {
  let left = count;
  let finish;
  const done = new Promise((resolve) => {
    finish = resolve;
  });
  if (count === 0) finish();
  return {
    done,
    tick() {
      if (--left === 0) finish();
    },
  };
}
