import { z } from 'zod'
import { wholeNumber } from '../../../config/schema/values.js'
import { defaultPageSize } from '../operations/paging.js'

/** The schemas that have a name in the OpenAPI document. */
export const names = new Map<z.core.$ZodType, string>()

export function named<Schema extends z.ZodType>(name: string, schema: Schema): Schema {
  names.set(schema, name)
  return schema
}

export const largestPage = 200

export const time = z.iso.datetime()
export const texts = z.array(z.string())
export const warnings = texts.optional().describe('Present if a role differs from a known one only by case')
export const revision = z.string().describe('The ETag, without its quotes')

export const paging = z.strictObject({
  cursor: z.string().max(2048).optional().describe('The nextCursor of the page before'),
  limit: wholeNumber(1, largestPage).default(defaultPageSize).describe(`From 1 to ${largestPage}`),
})

export const searching = paging.extend({ search: z.string().max(256).optional() })

export const pageWith = (item: z.ZodType) =>
  z.object({ items: z.array(item), nextCursor: z.string().optional().describe('Absent on the last page') })

export const problem = named(
  'Problem',
  z
    .object({
      title: z.string(),
      status: z.int(),
      detail: z.string().optional(),
      errors: z.record(z.string(), texts).optional().describe('Messages, by field'),
      codes: z.record(z.string(), texts).optional().describe('The same faults, for programs'),
      requestId: z.string().optional(),
    })
    .loose(),
)
