import { messageOf } from '../../wire/error-message.js'
/** Something that the server needs is down or full. The caller did nothing wrong, and may try again. */
export class Unavailable extends Error {
  override name = 'Unavailable'
  readonly retryAfterSeconds: number

  constructor(
    reason: string,
    options: ErrorOptions & { readonly retryAfterSeconds?: number | undefined } = {},
  ) {
    super(reason, options)
    this.retryAfterSeconds = options.retryAfterSeconds ?? 5
  }
}

/**
 * Calls a hook from the config. If it throws, the request fails with `Unavailable`, so nobody is let in and
 * the caller keeps its tokens for another try.
 */
export async function callHook<Result>(name: string, call: () => Result | Promise<Result>): Promise<Result> {
  try {
    return await call()
  } catch (error) {
    throw new Unavailable(`the hook ${name} failed: ${messageOf(error)}`)
  }
}
