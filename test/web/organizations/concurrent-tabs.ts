import { expect, test } from 'vitest'
import { many, memberOf, startSite } from './site.js'

/** Each store runs this test. */
export function keepsConcurrentGrants(openStore) {
  test.for(['no session', 'a session', 'an older sign-in'])(
    'with %s, tabs that sign in and refresh at once on two instances lose nothing',
    async (before) => {
      const site = await startSite({ store: await openStore() })
      const { browser, authority, clock, servedIn } = site
      const instances = [site.url, await site.anotherInstance()]
      const [first, ...ids] = many(7)
      authority.signInAs(memberOf(many(7)))
      if (before !== 'no session') await browser.open(`/orgs/${first}`)
      if (before === 'an older sign-in') clock.advance(10)

      const callbacks = []
      for (const id of ids) callbacks.push(await browser.answerTo(`/orgs/${id}`))
      await Promise.all(
        callbacks.map((url, index) => browser.step(url.replace(site.url, instances[index % 2]))),
      )

      const held = before === 'no session' ? ids : [first, ...ids]
      for (const _round of ['as signed in', 'refreshed', 'refreshed again']) {
        const served = await Promise.all(
          instances.flatMap((url) => held.map((id) => servedIn(`${url}/orgs/${id}`))),
        )
        expect(served).toEqual([...held, ...held])
        clock.advance(3600)
      }
      expect(site.failures).toEqual([])
    },
  )
}
