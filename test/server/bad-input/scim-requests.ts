import { onMembers, scimClient } from '../features/scim/site.js'

const user = {
  userName: 'noa@example.com',
  externalId: 'e1',
  active: true,
  name: { givenName: 'Noa' },
  emails: [{ value: 'noa@example.com', type: 'work', primary: true }],
  roles: [{ value: 'billing' }],
}
const filter = 'userName eq "ida" or emails[type eq "work"].value eq "a" or groups eq "b"'
const listing = { filter, startIndex: '1', count: '2', attributes: 'name.givenName,groups' }
const change = { op: 'replace', path: 'emails[type eq "work"].value', value: 'a@example.com' }

const requests = [
  () => ({ path: '/Users', query: listing }),
  () => ({ method: 'POST', path: '/Users/.search', json: listing }),
  () => ({ method: 'POST', path: '/Users', json: user }),
  () => ({ method: 'PUT', path: '/Users/{user}', json: user }),
  () => ({ method: 'PATCH', path: '/Users/{user}', json: { Operations: [change] } }),
  () => ({ method: 'DELETE', path: '/Users/{user}' }),
  (id) => ({ method: 'POST', path: '/Groups', json: { displayName: 'New', members: [{ value: id }] } }),
  (id) => ({
    method: 'PATCH',
    path: '/Groups/{group}',
    json: { Operations: [onMembers('remove', id), onMembers('add', id)] },
  }),
  (id) => ({ path: '/Groups', query: { filter: `members eq "${id}"`, excludedAttributes: 'members' } }),
]

/** Functions that each give a valid SCIM request, for a new organization that has one user and one group. */
export const scimRequests = requests.map((make) => async (site) => {
  const organization = await site.instance.organizations.add({ name: 'Provisioned' })
  const { token } = (await site.api(`POST /organizations/${organization.id}/scim-tokens`)).body
  const scim = scimClient(site, token)
  const user = await scim.addUser('ida')
  const ids = { user, group: await scim.addGroup('All', user) }
  const request = make(user)
  return { ...request, path: `/scim/v2${request.path}`, ids, headers: { authorization: `Bearer ${token}` } }
})
