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

const plain = (text) => text.replaceAll('`', '')

/** A text such as "access token `gid`, `cver`" names two facts. */
function factsIn(text) {
  const names = [...text.matchAll(/`([^`]+)`/g)].map(([, name]) => name)
  return names.length === 0 ? [text] : names.map((name) => text.slice(0, text.indexOf('`')) + name)
}

const itemForm = /^(?:\*\*(.+?)\*\*: )?(?:(.+?): )?(`[^`]+`|absent|present) → (`[^`]+`|absent|present)/

/**
 * The differences that the page lists. A heading names a topic, or is "Everywhere". An item with an arrow reads
 * "**one request; another**: what differs: theirs → ours", and a reason may follow. Without requests it holds for any,
 * and without "what differs" it is about the answer. The value "present" stands for any value.
 */
export function listedDifferences(markdown) {
  return markdown.split(/^## /m).flatMap((section) => {
    const [topic, ...lines] = section.replace(/\r?\n {2}/g, ' ').split(/\r?\n/)
    const items = lines.filter((line) => line.startsWith('- ') && line.includes('→'))
    return items.flatMap((item) => {
      const parts = itemForm.exec(item.slice(2))
      if (!parts) throw new Error(`This difference cannot be read: ${item}`)
      const [, requests = 'any', facts = 'answer', theirs, ours] = parts
      return requests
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
