import type { z } from 'zod'
import { ConfigError, formatPath } from '../../../config/problems/problem.js'
import { parseShape } from '../../../config/problems/shape-problems.js'
import { type Fault, InvalidInput } from '../../../core/invalid-input.js'
import { AdminRefusal } from '../operations/refusal.js'

/** Arguments are validated at run time, because plain JavaScript may pass on whatever it was sent. */
export function parsed<Output>(schema: z.ZodType<Output>, given: unknown): Output {
  const { data, problems } = parseShape(schema, given)
  if (data === undefined || problems.length > 0) throw new ConfigError(problems)
  return data
}

const invalidInputOf = ({ problems }: ConfigError) =>
  new InvalidInput(
    problems.map(({ path, message }) => ({
      field: formatPath(path) || 'input',
      code: 'InvalidValue',
      message,
    })),
  )

/** Like `parsed`, for a function that returns no promise and so cannot use `orInvalidInput`. */
export function parsedOrInvalid<Output>(schema: z.ZodType<Output>, given: unknown): Output {
  try {
    return parsed(schema, given)
  } catch (error) {
    throw error instanceof ConfigError ? invalidInputOf(error) : error
  }
}

export type FaultsByRefusal = Partial<Record<AdminRefusal['kind'], Fault>>

/** Runs an admin operation, and turns each of its refusals into the one error that app code has to know. */
export async function orInvalidInput<Result>(faults: FaultsByRefusal, work: () => Promise<Result>) {
  try {
    return await work()
  } catch (error) {
    if (error instanceof ConfigError) throw invalidInputOf(error)
    if (!(error instanceof AdminRefusal)) throw error
    const fault = faults[error.kind] ?? { field: 'input', code: 'InvalidValue' }
    throw new InvalidInput([{ ...fault, message: error.message }])
  }
}
