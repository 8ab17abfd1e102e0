import type { Client } from '../config/client.js'
import type { HookClient } from '../config/hooks.js'
import { messageOf, Unavailable } from '../unavailable.js'

export const hookClient = ({ clientId, properties }: Client): HookClient => ({ clientId, properties })

/** A hook that throws lets nobody in, and tells the caller to try again rather than to drop its tokens. */
export async function callHook<Result>(name: string, call: () => Result | Promise<Result>): Promise<Result> {
  try {
    return await call()
  } catch (error) {
    throw new Unavailable(`the hook ${name} failed: ${messageOf(error)}`)
  }
}
