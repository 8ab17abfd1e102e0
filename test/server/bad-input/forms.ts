import { password } from '../../support/server.js'

const entities = { amp: '&', quot: '"', lt: '<', gt: '>' }
const decode = (text) => text.replace(/&(amp|quot|lt|gt);/g, (_, name) => entities[name])
const attribute = (tag, name) => decode(new RegExp(` ${name}="([^"]*)"`).exec(tag)?.[1] ?? '')

/** A link or an action as the `path` and `query` of a request. */
export function addressOf(link) {
  const { pathname, searchParams } = new URL(link, 'http://localhost')
  return { path: pathname, query: Object.fromEntries(searchParams) }
}

export const linksIn = (html) => [...html.matchAll(/<a [^>]*>/g)].map(([tag]) => attribute(tag, 'href'))

let namesMade = 0

/** What a person would type into an empty field. */
function typedInto(tag, name) {
  if (/password/i.test(name)) return password
  if (/email/i.test(name)) return `typed-${++namesMade}@example.com`
  if (name === 'code') return '123456'
  return / required|name="(username|name|q|token|credential)"/.test(tag) ? `typed-${++namesMade}` : ''
}

function givenIn([whole, tag, kind]) {
  if (kind === 'textarea') return decode(whole.slice(tag.length, whole.lastIndexOf('<')))
  if (kind === 'select') return attribute(/<option[^>]* selected[^>]*>/.exec(whole)?.[0] ?? whole, 'value')
  return attribute(tag, 'value')
}

function fieldsIn(html) {
  const controls = [
    ...html.matchAll(/(<(textarea|select)[^>]*>).*?<\/\2>/gs),
    // Of several buttons with one name, the first is pressed.
    ...[...html.matchAll(/(<(input|button)(?:"[^"]*"|[^>"])*>)/g)].reverse(),
  ]
  const fields = controls
    .filter(([, tag]) => attribute(tag, 'name') && !/ disabled/.test(tag))
    .map((control) => {
      const [, tag] = control
      const name = attribute(tag, 'name')
      if (/type="(checkbox|radio)"/.test(tag) && !/ checked/.test(tag)) return [name, '', 'unticked']
      return [name, givenIn(control) || typedInto(tag, name)]
    })
  const unticked = fields.filter(([, , state]) => state)
  return Object.fromEntries([...unticked, ...fields.filter((field) => !unticked.includes(field))])
}

/** The request that each form of a page sends, once every field is filled in. */
export const formsIn = (html, pageAddress) =>
  [...html.matchAll(/(<form[^>]*>)(.*?)<\/form>/gs)].map(([, tag, inside]) => {
    const action = attribute(tag, 'action')
    const { path, query } = action ? addressOf(action) : pageAddress
    return attribute(tag, 'method') === 'post'
      ? { method: 'POST', path, query, form: fieldsIn(inside) }
      : { path, query: fieldsIn(inside) }
  })
