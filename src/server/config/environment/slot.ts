import { z } from 'zod'
import { unwrap } from '../problems/draft.js'
import type { Path } from '../problems/problem.js'
import { configSchema } from '../schema/settings.js'

type Schema = z.core.$ZodType

/** The schemas that may describe one value of the config. A union gives several, and an unknown key gives none. */
export type Slot = readonly Schema[]

export const wholeConfig: Slot = [configSchema]

/** Lists the forms that a value may take, without their defaults and transforms. */
export const formsOf = (slot: Slot): Schema[] =>
  slot.map(unwrap).flatMap((schema) => {
    if (schema instanceof z.ZodLazy) return formsOf([schema.unwrap()])
    return schema instanceof z.ZodUnion ? formsOf(schema.options) : [schema]
  })

export const slotBelow = (slot: Slot, step: string | number): Slot =>
  formsOf(slot).flatMap((form): Slot => {
    if (typeof step === 'number') return form instanceof z.ZodArray ? [form.element] : []
    if (form instanceof z.ZodRecord) return [form.valueType]
    return form instanceof z.ZodObject && Object.hasOwn(form.shape, step) ? [form.shape[step]] : []
  })

export const slotAt = (path: Path): Slot => path.reduce(slotBelow, wholeConfig)

export const keysOf = (slot: Slot): string[] =>
  formsOf(slot).flatMap((form) => (form instanceof z.ZodObject ? Object.keys(form.shape) : []))

export const takesList = (slot: Slot) => formsOf(slot).some((form) => form instanceof z.ZodArray)

/** Whether the keys are the user's own, as those of `claims` are. */
export const takesAnyKey = (slot: Slot) => formsOf(slot).some((form) => form instanceof z.ZodRecord)

export const takesKeys = (slot: Slot) => takesAnyKey(slot) || keysOf(slot).length > 0

export const takesText = (slot: Slot, text: string) =>
  slot.some((schema) => z.safeParse(schema, text).success)

/** Hooks and streams can be given only in code. */
export const isCode = (slot: Slot) => formsOf(slot).every((form) => form instanceof z.ZodCustom)
