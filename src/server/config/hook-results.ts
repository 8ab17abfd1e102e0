import type { z } from 'zod'
import { callHook } from '../core/unavailable.js'
import type { Client } from './schema/client.js'
import type { HookClient } from './schema/hooks.js'

export const hookClient = ({
  clientId,
  properties,
  selfRegistered,
}: Pick<Client, 'clientId' | 'properties' | 'selfRegistered'>): HookClient =>
  selfRegistered ? { clientId, properties, isSelfRegistered: true } : { clientId, properties }

/** Calls a hook and validates its result. An invalid result is treated as if the hook had thrown. */
export const hookResult = <Result>(
  name: string,
  shape: z.ZodType<Result>,
  call: () => unknown,
): Promise<Result> =>
  callHook(name, async () => {
    const result = shape.safeParse(await call())
    if (!result.success) throw new Error(result.error.issues.map(describe).join('; '))
    // zod lets a circular value through, which no token can hold.
    JSON.stringify(result.data)
    return result.data
  })

const describe = ({ path, message }: z.core.$ZodIssue) =>
  `${['answer', ...path.map(String)].join('.')}: ${message}`
