const absent = 'absent'

/** Where two answers differ. If one server refuses and the other does not, the rest of what they say is beside the point. */
export function differencesBetween(theirs, ours) {
  const compare = (one, other) =>
    [...new Set([...Object.keys(one), ...Object.keys(other)])]
      .filter((what) => one[what] !== other[what])
      .map((what) => ({ what, theirs: one[what] ?? absent, ours: other[what] ?? absent }))
  const bothRefuse = [theirs, ours].every(({ outcome, recipient }) => recipient && outcome !== 'granted')
  const summary = ({ outcome, recipient }) => ({
    answer: outcome,
    ...(bothRefuse && { 'error goes to': recipient }),
  })
  const inSummary = compare(summary(theirs), summary(ours))
  if (inSummary.length > 0) return inSummary

  // Likewise, a token that only one server sends is one difference, and not one for each claim.
  const inFacts = compare(theirs.facts, ours.facts)
  const unlike = inFacts.flatMap(({ what }) => /^(.* token )format$/.exec(what)?.[1] ?? [])
  return inFacts.filter(({ what }) =>
    unlike.every((token) => !what.startsWith(token) || what === `${token}format`),
  )
}

const plain = (cell) => cell.replaceAll('`', '')

/** A cell such as "access token `gid`, `cver`" names two facts. */
function factsIn(cell) {
  const names = [...cell.matchAll(/`([^`]+)`/g)].map(([, name]) => name)
  return names.length === 0 ? [cell] : names.map((name) => cell.slice(0, cell.indexOf('`')) + name)
}

/**
 * The differences that the guide's tables list. A heading names a topic, or is "Everywhere". A row has requests with
 * semicolons between them, or "any"; what differs; and each server's value, where "present" stands for any value.
 */
export function listedDifferences(markdown) {
  return markdown.split(/^## /m).flatMap((section) => {
    const [topic, ...lines] = section.split(/\r?\n/)
    const rows = lines.filter((line) => /^\| (?!request \|)/.test(line))
    return rows.flatMap((row) => {
      const [requests, facts, theirs, ours] = row.slice(2, -2).split(' | ')
      return plain(requests)
        .split('; ')
        .flatMap((request) =>
          factsIn(facts).map((what) => ({ topic, request, what, theirs: plain(theirs), ours: plain(ours) })),
        )
    })
  })
}

const fits = (listed, found) => listed === found || (listed === 'present' && found !== absent)

export const covers = (listed, found) =>
  ['Everywhere', found.topic].includes(listed.topic) &&
  ['any', found.request].includes(listed.request) &&
  listed.what === found.what &&
  fits(listed.theirs, found.theirs) &&
  fits(listed.ours, found.ours)
