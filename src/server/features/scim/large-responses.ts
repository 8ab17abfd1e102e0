import { Readable } from 'node:stream'
import { yieldIfBusy } from '../../core/event-loop.js'
import type { HttpResponse } from '../../http/route.js'
import { listOf } from './protocol/paths.js'
import type { Complex } from './protocol/schemas.js'
import { headersOfJson, scimJson } from './responses.js'

const ITEMS_PER_SLICE = 1000

/** Writes a list as JSON slice by slice, so that a group of 100,000 holds up no other request. */
async function* listParts(list: readonly unknown[]): AsyncIterable<string> {
  yield '['
  for (let start = 0; start < list.length; start += ITEMS_PER_SLICE) {
    yield (start > 0 ? ',' : '') + JSON.stringify(list.slice(start, start + ITEMS_PER_SLICE)).slice(1, -1)
    await yieldIfBusy()
  }
  yield ']'
}

async function* partsOf(message: object): AsyncIterable<string> {
  let separator = '{'
  for (const [name, value] of Object.entries(message)) {
    if (value === undefined) continue
    yield `${separator}${JSON.stringify(name)}:`
    separator = ','
    if (name === 'Resources') {
      yield '['
      for (const [index, resource] of value.entries()) {
        if (index > 0) yield ','
        yield* partsOf(resource)
      }
      yield ']'
    } else if (Array.isArray(value)) yield* listParts(value)
    else yield JSON.stringify(value)
  }
  yield '}'
}

/** Sends a message that holds `resources`. If they list many members or groups, it is streamed. */
export function scimResources(
  status: number,
  message: object,
  resources: readonly Complex[],
  headers = {},
): HttpResponse {
  const links = resources.reduce((sum, { members, groups }) => sum + listOf(members ?? groups).length, 0)
  if (links <= 10 * ITEMS_PER_SLICE) return scimJson(status, message, headers)
  return { status, headers: { ...headersOfJson, ...headers }, body: Readable.from(partsOf(message)) }
}
