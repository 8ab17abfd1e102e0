import type { Row } from './comparison.js'

export const ratioOf = ({ postern, peer }: Row): number | undefined =>
  postern !== undefined && peer?.value ? postern / peer.value : undefined

/** The figure over its target, turned so that more is always better: at 1, the target is just met. */
export function shareOfTarget(row: Row): number | undefined {
  const { target, postern } = row
  if (!target || postern === undefined) return undefined
  if ('under' in target) return target.under / Math.max(postern, 0)
  const ratio = ratioOf(row)
  return ratio && ('timesPeer' in target ? ratio / target.timesPeer : target.atMostTimesPeer / ratio)
}

export function verdictOf(row: Row): string {
  const share = shareOfTarget(row)
  if (!row.target) return '-'
  if (share === undefined) return 'not measured'
  return share > 1 || (share === 1 && !('under' in row.target)) ? 'met' : 'MISSED'
}
