import type { DirectoryStatus, DirectorySyncResult } from "../../../../sdk/index.ts";
import { Details, formatNumber, Notice } from "../../../kit/index.ts";

export function Tally({ tally }: { tally: DirectoryStatus | DirectorySyncResult }) {
  const { entries, mapped, updated, disabled, errors } = tally;
  return (
    <>
      <Details
        items={{
          Matched: `${formatNumber(mapped)} of ${formatNumber(entries)} listed`,
          Updated: formatNumber(updated),
          Removed: formatNumber(disabled),
        }}
      />
      {errors.length > 0 && (
        <Notice tone="warn" title="Left out">
          {errors.map((error) => (
            <div key={error}>{error}</div>
          ))}
        </Notice>
      )}
    </>
  );
}
