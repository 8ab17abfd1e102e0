import { z } from 'zod'
import { names } from './shapes.js'

type Side = 'input' | 'output'

export type Components = ReturnType<typeof createComponents>

const refPrefix = '#/components/schemas/'

/** Turns zod schemas into JSON Schema. Named ones are collected in `schemas`, and replaced by a `$ref`. */
export function createComponents() {
  const schemas: Record<string, object> = {
    JsonValue: { type: ['string', 'number', 'boolean', 'null', 'array', 'object'] },
  }

  function convert(schema: z.core.$ZodType, io: Side): object {
    const {
      $schema: _dialect,
      $defs: _recursive,
      ...converted
    } = z.toJSONSchema(schema, {
      io,
      unrepresentable: 'any',
      override({ zodSchema, jsonSchema }) {
        const part: z.core.$ZodType = zodSchema
        if (part === schema || !names.has(part)) return
        for (const keyword of Object.keys(jsonSchema)) delete jsonSchema[keyword]
        Object.assign(jsonSchema, of(part, io))
      },
    })
    // Only a claim's value is recursive, and it may be any JSON.
    return JSON.parse(JSON.stringify(converted).replaceAll(/#\/\$defs\/\w+/g, `${refPrefix}JsonValue`))
  }

  function of(schema: z.core.$ZodType, io: Side): object {
    const name = names.get(schema)
    if (name === undefined) return convert(schema, io)
    schemas[name] ??= convert(schema, io)
    return { $ref: refPrefix + name }
  }

  return { schemas, of }
}
