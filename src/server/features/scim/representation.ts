import { yieldIfBusy } from '../../core/event-loop.js'
import type { Link } from '../../store/repositories/scim/members.js'
import type { ScimResource } from '../../store/repositories/scim/resources.js'
import type { Collection } from './collections.js'
import type { ScimContext } from './context.js'
import { ScimError } from './protocol/error.js'
import { limits } from './protocol/limits.js'
import { listOf } from './protocol/paths.js'
import { type Projection, project, selects } from './protocol/projection.js'
import type { Complex, ResourceType, Value } from './protocol/schemas.js'

const LINKS_PER_BATCH = 1000

export const locationOf = ({ services }: ScimContext, { endpoint }: ResourceType, id: string): string =>
  `${services.urls.url('scim')}${endpoint}/${id}`

/** A resource as clients see it, without its links (RFC 7643 §3, §3.1). */
export const documentOf = (
  context: ScimContext,
  type: ResourceType,
  { id, attributes, createdAt, modifiedAt }: ScimResource,
): Complex => ({
  schemas: [type.schema.id, ...type.extensions.map(({ id }) => id).filter((urn) => urn in attributes)],
  id,
  ...attributes,
  meta: {
    resourceType: type.name,
    created: new Date(createdAt).toISOString(),
    lastModified: new Date(modifiedAt).toISOString(),
    location: locationOf(context, type, id),
  },
})

/** Reads the groups of users, or the members of groups, in batches. It returns them by the resource's id. */
export async function readLinks(
  context: ScimContext,
  { links }: Collection,
  ids: readonly string[],
  { to, shown = (link) => link }: { to?: readonly string[]; shown?: (link: Complex) => Value | undefined },
): Promise<Map<string, Value[]>> {
  const found = new Map(ids.map((id): [string, Value[]] => [id, []]))
  const base = locationOf(context, links.to, '')
  let [from, after, total] = [ids.toSorted(), undefined as Link | undefined, 0]
  while (from.length > 0) {
    // A batch that ended inside one resource's links goes on with that resource alone, which its index serves best.
    const asked = after ? from.slice(0, 1) : from
    const batch = await links.read(context.services.store, { from: asked, to, after, limit: LINKS_PER_BATCH })
    for (const { from: owner, id, name } of batch)
      found
        .get(owner)
        ?.push(...listOf(shown({ value: id, $ref: base + id, display: name, type: links.type })))

    total += batch.length
    if (total > limits.membersPerResponse) {
      const advice = `ask for fewer resources, or add excludedAttributes=${links.attribute}`
      throw new ScimError(
        'tooMany',
        `the response would list more than ${limits.membersPerResponse} ${links.attribute}: ${advice}`,
      )
    }
    after = batch[LINKS_PER_BATCH - 1]
    from = from.slice(after ? from.indexOf(after.from) : asked.length)
    if (after) context.charge()
    await yieldIfBusy()
  }
  return found
}

/** Returns resources with the attributes that were asked for (RFC 7644 §3.9). */
export async function represent(
  context: ScimContext,
  collection: Collection,
  resources: readonly ScimResource[],
  projection: Projection,
): Promise<Complex[]> {
  const {
    type,
    links: { attribute },
  } = collection
  const shown = (link: Complex) => project(type, { [attribute]: link }, projection)[attribute]
  const ids = resources.map(({ id }) => id)
  const links = selects(projection, attribute)
    ? await readLinks(context, collection, ids, { shown })
    : undefined
  return resources.map((resource) => ({
    ...project(type, documentOf(context, type, resource), projection),
    // An empty list is sent too, because clients read `members` without checking that it is there.
    ...(links && { [attribute]: links.get(resource.id) }),
  }))
}
