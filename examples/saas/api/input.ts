import { BadRequestException } from '@nestjs/common'
import type { Principal } from 'postern-sdk/policy'
import { z } from 'zod'

export function parsed<Value>(shape: z.ZodType<Value>, value: unknown): Value {
  const result = shape.safeParse(value)
  if (!result.success) throw new BadRequestException(z.prettifyError(result.error))
  return result.data
}

/** No record has the id 0, so text that is no id finds nothing. */
export const idIn = (text: string | undefined): number => (/^\d{1,9}$/.test(text ?? '') ? Number(text) : 0)

const idempotencyKey = z
  .string()
  .max(100)
  .default(() => crypto.randomUUID())

/** A key counts only for the user who sent it, in one organization. */
export const keyOf = (user: Principal, header: unknown): string =>
  `${user.organization?.id} ${user.subject} ${parsed(idempotencyKey, header)}`
