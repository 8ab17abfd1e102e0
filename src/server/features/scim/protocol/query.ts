import { ScimError } from './error.js'
import { type Filter, parseFilter } from './filter.js'
import { limits } from './limits.js'
import { type Projection, projectionOf } from './projection.js'
import { type ResourceType, urns } from './schemas.js'
import { memberOf } from './values.js'

/** The parameters of a URL, or the body of a search by POST (RFC 7644 §3.4.3). Both use the same names. */
export type Parameters = Readonly<Record<string, unknown>>

export interface Query {
  readonly filter: Filter | undefined
  /** The position of the first result, counted from 1. */
  readonly startIndex: number
  readonly count: number
}

/** A name that is repeated gives a list. */
export function parametersIn(query: string): Parameters {
  const parameters = new Map<string, string[]>()
  for (const [name, value] of new URLSearchParams(query)) {
    const values = parameters.get(name.toLowerCase()) ?? []
    values.push(value)
    parameters.set(name.toLowerCase(), values)
  }
  return Object.fromEntries(
    [...parameters].map(([name, values]) => [name, values.length > 1 ? values : values[0]]),
  )
}

/** `sortBy` and `sortOrder` are ignored, and the service provider's configuration says so. */
export function readQuery(type: ResourceType, parameters: Parameters): Query {
  const filter = memberOf(parameters, 'filter') ?? ''
  if (typeof filter !== 'string') throw new ScimError('invalidFilter', 'filter must be one string')
  return {
    filter: filter.trim() ? parseFilter(type, filter) : undefined,
    // RFC 7644 §3.4.2.4: values that are too low are raised, and a page may be shorter than was asked.
    startIndex: Math.max(1, integerOf(parameters, 'startIndex') ?? 1),
    count: Math.min(limits.pageSize, Math.max(0, integerOf(parameters, 'count') ?? 100)),
  }
}

function integerOf(parameters: Parameters, name: string): number | undefined {
  const given = memberOf(parameters, name) ?? ''
  if (given === '') return undefined
  if ((typeof given !== 'string' && typeof given !== 'number') || !/^[+-]?\d+$/.test(String(given).trim()))
    throw new ScimError('invalidValue', `${name} must be an integer`)
  return Math.min(Number(given), 2 ** 31 - 1)
}

export const readProjection = (type: ResourceType, parameters: Parameters): Projection =>
  projectionOf(type, namesOf(parameters, 'attributes'), namesOf(parameters, 'excludedAttributes'))

function namesOf(parameters: Parameters, name: string): string[] {
  const given = [memberOf(parameters, name) ?? []].flat()
  if (!given.every((each) => typeof each === 'string'))
    throw new ScimError('invalidValue', `${name} must be a list of attributes' names`)
  const joined = given.join()
  if (joined.length > limits.filterLength)
    throw new ScimError('invalidValue', `${name} is longer than ${limits.filterLength} characters`)
  return joined.split(',').filter((each) => each.trim())
}

/** RFC 7644 §3.4.2. `Resources` is there even when it is empty, because Okta needs it. */
export const listResponse = (
  resources: readonly object[],
  totalResults = resources.length,
  startIndex = 1,
) => ({
  schemas: [urns.listResponse],
  totalResults,
  startIndex,
  itemsPerPage: resources.length,
  Resources: resources,
})
