// What the importer shortens is what guards would, so both take the names from one table.
export { shortName as shortClaimType } from '../../guard/long-claim-names.js'
