import type { z } from 'zod'
import type { Client } from '../config/client.js'
import type { HookClient } from '../config/hooks.js'
import { messageOf, Unavailable } from '../unavailable.js'

export const hookClient = ({ clientId, properties }: Client): HookClient => ({ clientId, properties })

/** A hook that throws, or answers nonsense, lets nobody in. The caller is told to try again, not to drop its tokens. */
export async function callHook<Answer>(
  name: string,
  shape: z.ZodType<Answer>,
  call: () => unknown,
): Promise<Answer> {
  try {
    const answer = shape.safeParse(await call())
    if (!answer.success) throw new Error(answer.error.issues.map(describe).join('; '))
    // zod lets a circular value through, which no token can hold.
    JSON.stringify(answer.data)
    return answer.data
  } catch (error) {
    throw new Unavailable(`the hook ${name} failed: ${messageOf(error)}`)
  }
}

const describe = ({ path, message }: z.core.$ZodIssue) =>
  `${['answer', ...path.map(String)].join('.')}: ${message}`
