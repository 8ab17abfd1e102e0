import { administer } from '../../../support/administer.js'

/** Oldest first, read from the database as a command would. */
export const eventsOf = (server, filter = {}) =>
  administer(server, async ({ store }) => {
    const events = []
    for await (const event of store.audit.all(filter)) events.push(event)
    return events
  })

/** The events that `work` adds, but for refusals, which are written a moment later. */
export async function eventsFrom(server, work) {
  const earlier = new Set((await eventsOf(server)).map(({ id }) => id))
  await work()
  return (await eventsOf(server)).filter(({ id, type }) => !earlier.has(id) && type !== 'request.refused')
}

export const typesOf = (events) => events.map(({ type }) => type)
