import { Attribute, Change, Client } from 'ldapts'
import { vi } from 'vitest'

/** Changes a directory as its administrator, over a new connection each time. */
export function administrator(options, dn, password) {
  async function connected(work) {
    const client = new Client({ ...options })
    try {
      await client.bind(dn, password)
      return await work(client)
    } finally {
      await client.unbind()
    }
  }
  const attributeOf = ([type, values]) => new Attribute({ type, values: [values].flat() })
  const change = (operation) => (entry, attributes) =>
    connected((client) =>
      client.modify(
        entry,
        Object.entries(attributes).map((each) => new Change({ operation, modification: attributeOf(each) })),
      ),
    )
  return {
    connected,
    whenListening: () => vi.waitFor(() => connected(() => {}), { timeout: 30_000 }),
    add: (entry, attributes) =>
      connected((client) => client.add(entry, Object.entries(attributes).map(attributeOf))),
    /** An empty list removes the attribute. */
    replace: change('replace'),
    addValues: change('add'),
    removeValues: change('delete'),
    rename: (entry, newDn) => connected((client) => client.modifyDN(entry, newDn)),
    remove: (entry) => connected((client) => client.del(entry)),
  }
}
