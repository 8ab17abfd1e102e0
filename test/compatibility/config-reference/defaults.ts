import { code } from '../markdown-table.js'

const units = Object.entries({ day: 86_400, hour: 3600, minute: 60 })

/** A key's comment names its unit in the first sentence. */
const isInSeconds = (comment) => /^[^.]*\bseconds\b/.test(comment)

function durationOf(seconds) {
  const [unit, length] = units.find(([, length]) => seconds >= length && seconds % length === 0) ?? []
  return unit && `${seconds / length} ${unit}${seconds > length ? 's' : ''}`
}

/** Gives `required`, a key's default, or nothing if the key or its list is simply empty. */
export function defaultOf({ schema, comment }) {
  if (schema.def.type !== 'default') return schema.safeParse(undefined).success ? '' : 'required'
  const value = schema.def.defaultValue
  if (typeof value === 'object') return Object.keys(value).length > 0 ? code(JSON.stringify(value)) : ''
  const duration = isInSeconds(comment) && durationOf(value)
  return duration ? `${code(value)} (${duration})` : code(value)
}
