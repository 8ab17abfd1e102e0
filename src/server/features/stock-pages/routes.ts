import { anyone } from '../../../policy/index.js'
import type { RouteName } from '../../core/urls.js'
import { pageRoute, type RequestContext } from '../../http/page-route.js'
import type { FallbackRoutes } from '../../http/route.js'
import type { Services } from '../../http/services.js'
import { stockPages } from './table.js'

/** Redirects the old server's pages to ours. They are looked up only for a path that has no route. */
export const stockPageRoutes =
  (services: Services): FallbackRoutes =>
  (sent, isMounted) => {
    const { base } = services.urls
    const path = sent.toLowerCase().replace(/\/$/, '')
    const own = path.startsWith(base.toLowerCase()) ? path.slice(base.length) : ''
    const name = stockPages.get(own)
    // An app that mounts the server at its root may have its own /home or /manage.
    if (!name || (isMounted && base === '' && !own.startsWith('/identity/account/'))) return undefined

    const route = pageRoute(services, {
      name,
      // A form in a tab that stayed open leads to the new page, and does nothing.
      methods: ['GET', 'HEAD', 'POST'],
      policy: anyone,
      acceptsAnyPost: true,
      handle: async (context) => context.go(await newUrl(services, name, context)),
    })
    return { ...route, path: base + own }
  }

/** An old link's secret is of no use here, so it is not passed on to another URL. */
const secretParameter = /^(?:code|userId)(?:=|$)/i

async function newUrl(services: Services, name: RouteName, { query }: RequestContext): Promise<string> {
  const page = name === 'providerStart' ? await providerUrl(services, query) : services.urls.url(name)
  const kept = query.split('&').filter((pair) => pair && !secretParameter.test(pair))
  return kept.length > 0 ? `${page}?${kept.join('&')}` : page
}

async function providerUrl({ providers, urls }: Services, query: string): Promise<string> {
  const params = new URLSearchParams(query.toLowerCase())
  const wanted = params.get('scheme') ?? params.get('provider')
  const provider = (await providers.list()).find(({ name }) => name.toLowerCase() === wanted)
  return provider ? urls.url('providerStart', { provider: provider.id }) : urls.url('login')
}
