import { faultMessages } from '../../../core/fault-messages.js'
import { type Text, text } from '../format/text.js'

export const faults = Object.fromEntries(
  Object.entries(faultMessages).map(([code, message]) => [code, text<string>(message) as Text]),
) as Readonly<Record<keyof typeof faultMessages, Text>>
