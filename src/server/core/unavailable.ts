import { messageOf } from '../../wire/error-message.js'
/** Something that the server needs is down or full. The caller did nothing wrong, and may try again. */
export class Unavailable extends Error {
  override name = 'Unavailable'
}

/** A hook that throws lets nobody in, and tells the caller to try again rather than to drop its tokens. */
export async function callHook<Result>(name: string, call: () => Result | Promise<Result>): Promise<Result> {
  try {
    return await call()
  } catch (error) {
    throw new Unavailable(`the hook ${name} failed: ${messageOf(error)}`)
  }
}
