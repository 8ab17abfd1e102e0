import { routeTable } from '../features/organizations/routes.js'
import { furnish } from '../features/organizations/site.js'
import { formsIn } from './forms.js'
import { send } from './send.js'

const nothing = {
  name: 'Nothing',
  ids: {
    organization: 'a',
    member: 'b',
    domainName: 'c.example',
    invitation: 'd',
    scimToken: 'e',
    scimGroup: 'f',
    connection: 'g',
  },
}

/** Each request gets a new organization that its caller owns, because the one before may have ended it. */
async function firmOf(site, { kind, username }) {
  return kind === 'anonymous' ? nothing : furnish(site, (await site.instance.users.find(username)).id)
}

/** Functions that each give a valid request to a route below /account/organizations or /api/organizations. */
export function organizationRequests(name, methods) {
  const bodies = (firm, method) => routeTable(firm)[name][method] ?? [undefined]
  const request = (method, place) => async (site, caller) => {
    const firm = await firmOf(site, caller)
    const body = bodies(firm, method)[place]
    const common = { method, ids: firm.ids }
    if (name.startsWith('api')) return { ...common, headers: caller.bearer, json: body }

    const { headers } = caller
    if (!body) return { ...common, headers, query: { search: 'member', app: 'web', done: 'renamed' } }
    const [form] = formsIn((await send(site, { path: '/account/data', headers })).text, {})
    return { ...common, headers, form: { csrf: form?.form.csrf ?? '', ...body } }
  }
  return methods
    .filter((method) => method !== 'HEAD')
    .flatMap((method) => bodies(nothing, method).map((_, place) => request(method, place)))
}
