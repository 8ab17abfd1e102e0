import { text } from '../format/text.js'

export const agents = {
  title: 'Agents',
  lead: 'These programs registered themselves, and you let them act for you. Nobody has checked their names. “Last used” is when one last got a token from here.',
  none: 'No agent has access to your account.',
  noMatch: 'No agent matches your search.',
  count: text('Agents with access: {count}'),
  matching: text('Agents that match: {count}'),
  showAll: text('Show all {count} agents'),
  search: 'Name, host, browser or ID',
  find: 'Search',
  first: 'Newest agents',
  next: 'Older agents',
  unnamed: 'Agent without a name',
  unverified: 'Unverified',
  id: text('ID {id}'),
  paused:
    'Paused: this server does not accept such agents at present. Unless you cut it off, it may get its access back later.',
  documentHost: 'Published at',
  returnsTo: 'Returns to',
  approvedIn: 'Approved in',
  apis: 'Services',
  access: 'Access',
  connected: 'Connected',
  lastUsed: 'Last used',
  neverUsed: 'Not yet',
  cutOff: 'Cut off',
  cutOffOne: text('Cut off {agent} ({id})'),
  cutOffAll: text('Cut off all {count} agents'),
  cutOffMatching: text('Cut off all {count} that match'),
  takesASecond: 'Takes effect within a second where the service checks for revoked access.',
  waitsForExpiry: 'Takes full effect only when its present token expires.',
  done: {
    gone: 'There was nothing left to cut off.',
    ended: 'Cut off. No token is left that could be used.',
    told: text(
      'Cut off. A service that checks for revoked access refuses it within a second. The last token expires by {time}.',
    ),
    waits: text(
      'Cut off. No new token is issued, but a service cannot be told, and may accept the last one until about {time}.',
    ),
  },
}
