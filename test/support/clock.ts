/** A clock that stands still until a test moves it. Pass `clock.now` wherever a `clock` is taken. */
export function movableClock(start = Date.now()) {
  let time = start
  return {
    now: () => time,
    advance(seconds) {
      time += seconds * 1000
    },
  }
}
