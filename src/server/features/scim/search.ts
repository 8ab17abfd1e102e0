import { yieldIfBusy } from '../../core/event-loop.js'
import type { ScimResource } from '../../store/repositories/scim/resources.js'
import type { Collection } from './collections.js'
import type { ScimContext } from './context.js'
import { ScimError } from './protocol/error.js'
import type { Filter } from './protocol/filter.js'
import { conditionsOn, keysOf, matches } from './protocol/match.js'
import type { Query } from './protocol/query.js'
import { documentOf, readLinks } from './representation.js'

const BATCH = 250

/** If an index gives more candidates than this, reading everything in order is no worse. */
const MOST_CANDIDATES = 5000

export interface Found {
  readonly total: number
  readonly page: readonly ScimResource[]
}

/** RFC 7644 §3.4.2. An index only narrows down the candidates. The filter itself decides on each. */
export async function search(context: ScimContext, collection: Collection, query: Query): Promise<Found> {
  const { services, organizationId } = context
  const { filter, startIndex, count } = query
  const repository = services.store[collection.repository]
  if (!filter) {
    const page = await repository.page(organizationId, { skip: startIndex - 1, limit: count })
    return { total: await repository.count(organizationId), page }
  }

  const to = linksNamedBy(filter, collection)
  const page: ScimResource[] = []
  let total = 0
  for await (const batch of candidates(context, collection, filter)) {
    const ids = batch.map(({ id }) => id)
    const links = to.length > 0 ? await readLinks(context, collection, ids, { to }) : undefined
    for (const resource of batch) {
      const document = documentOf(context, collection.type, resource)
      const isMatch = matches(filter, { ...document, [collection.links.attribute]: links?.get(resource.id) })
      if (isMatch && ++total >= startIndex && page.length < count) page.push(resource)
      await yieldIfBusy()
    }
    if (batch.length === BATCH) context.charge()
  }
  return { total, page }
}

/** A filter must name the members or groups that it asks about, so that only those need to be read. */
const linksNamedBy = (filter: Filter, { links: { attribute } }: Collection): string[] =>
  conditionsOn(filter, attribute).flatMap((condition) => {
    const keys = keysOf(condition, [`${attribute}.value`])
    if (!keys)
      throw new ScimError('invalidFilter', `${attribute} can be filtered only by "${attribute}.value eq"`)
    return keys.map(({ value }) => value)
  })

async function* candidates(
  context: ScimContext,
  collection: Collection,
  filter: Filter,
): AsyncIterable<ScimResource[]> {
  const { services, organizationId } = context
  const repository = services.store[collection.repository]
  const ids = await indexedIds(context, collection, filter)
  if (ids) {
    for (let start = 0; start < ids.length; start += BATCH)
      yield await repository.withIds(organizationId, ids.slice(start, start + BATCH))
    return
  }
  for (let after: number | undefined = 0; after !== undefined; ) {
    const batch: ScimResource[] = await repository.page(organizationId, { after, limit: BATCH })
    yield batch
    after = batch[BATCH - 1]?.position
  }
}

/** Returns the candidates' ids in the order of the collection, or undefined if no index serves the filter. */
async function indexedIds({ services, organizationId }: ScimContext, collection: Collection, filter: Filter) {
  const keys = keysOf(filter, Object.keys(collection.indexes))
  if (!keys) return undefined
  const positions = new Map<string, number>()
  let allowance = MOST_CANDIDATES
  for (const { name, value } of keys) {
    const index = collection.indexes[name] ?? 'id'
    const rows = await services.store[collection.repository].lookUp(
      organizationId,
      index,
      value,
      allowance + 1,
    )
    allowance -= rows.length
    if (allowance < 0) return undefined
    for (const { id, position } of rows) positions.set(id, position)
  }
  return [...positions].sort(([, one], [, other]) => one - other).map(([id]) => id)
}
