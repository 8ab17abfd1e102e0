import type { z } from 'zod'
import { callHook } from '../../core/unavailable.js'
import type { HookClient } from './hooks.js'

export const hookClient = ({ clientId, properties }: HookClient): HookClient => ({ clientId, properties })

/** A hook that answers nonsense counts as one that throws. */
export const hookAnswer = <Answer>(
  name: string,
  shape: z.ZodType<Answer>,
  call: () => unknown,
): Promise<Answer> =>
  callHook(name, async () => {
    const answer = shape.safeParse(await call())
    if (!answer.success) throw new Error(answer.error.issues.map(describe).join('; '))
    // zod lets a circular value through, which no token can hold.
    JSON.stringify(answer.data)
    return answer.data
  })

const describe = ({ path, message }: z.core.$ZodIssue) =>
  `${['answer', ...path.map(String)].join('.')}: ${message}`
