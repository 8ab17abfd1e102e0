import fc from 'fast-check'
import { oddJson, spoiler } from './odd-values.js'

/** Headers that a valid request may lack, with a value to start from. */
const optionalHeaders = {
  'accept-language': 'de;q=0.5',
  authorization: 'Basic YTpi',
  'content-type': 'application/json',
  dpop: 'a.b.c',
  'if-match': '"a"',
  origin: 'https://app.example',
  'user-agent': 'Mozilla/5.0',
  'x-client-cert': 'Cert="a"',
  'x-forwarded-for': '192.0.2.1',
}

const isContainer = (value) => typeof value === 'object' && value !== null

/** The way to every value inside `value`, lists and objects included. */
const placesIn = (value, above) =>
  Object.entries(isContainer(value) ? value : {}).flatMap(([key, inner]) => [
    [...above, key],
    ...placesIn(inner, [...above, key]),
  ])

function changeAt(request, place, change) {
  const holder = place.slice(0, -1).reduce((outer, key) => outer[key], request)
  holder[place.at(-1)] = change(holder[place.at(-1)])
}

function spoilField(request, place, { spoil, way, json }) {
  const [part] = place
  changeAt(request, place, (valid) => {
    if (way === 0) return undefined
    if (part === 'json' && (way < 4 || typeof valid !== 'string')) return json
    return way === 1 && part !== 'ids' ? [valid, valid].flat() : spoil(String(valid))
  })
}

function spoilHeader({ headers }, { spoil, pick }) {
  const valid = { ...optionalHeaders, ...headers }
  const names = Object.keys(valid)
  const name = names[pick % names.length]
  // As bytes, without those that no HTTP client will send.
  headers[name] = Buffer.from(spoil(valid[name]).replace(/\p{Cc}/gu, '')).toString('latin1')
}

/** A function that changes one field of a valid request, or now and then a header, and says which. */
export const mutation = fc
  .record({ spoil: spoiler, json: oddJson, way: fc.noBias(fc.nat(9)), pick: fc.noBias(fc.nat()) })
  .map((choice) => (valid) => {
    const request = structuredClone(valid)
    const places = ['ids', 'query', 'form', 'json']
      .flatMap((part) => placesIn(request[part], [part]))
      .filter((place) => place.at(-1) !== 'csrf')

    if (places.length === 0 || choice.way === 9) spoilHeader(request, choice)
    else spoilField(request, places[choice.pick % places.length], choice)
    return request
  })
