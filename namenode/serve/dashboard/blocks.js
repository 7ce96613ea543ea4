// The blocks' health, and the mover's backlog.

import {html, show} from "./dom.js";
import * as format from "./format.js";
import {fact, glyph} from "./marks.js";

/**
 * @param {string} term
 * @param {number} count That should be 0.
 */
function check(term, count) {
  return fact([glyph(count === 0 ? "good" : "warning"), term], format.number(count));
}

/** @param {Status} status */
export function showBlocks({blocks, backup, files, time_ms: nowMs}) {
  const backlog = blocks.misplaced === 0
    ? "none"
    : `${format.count(blocks.misplaced, "block")}, ${format.size(blocks.backlog_bytes)}`;
  show("blocks",
    html("dl", "",
      fact(`In ${format.count(files, "file")}`, format.number(blocks.total)),
      check("Missing", blocks.missing),
      check("Short of copies", blocks.under_replicated),
      check("Short of awake copies", blocks.short_of_awake),
      blocks.corrupt_found > 0 && check("Copies found corrupt", blocks.corrupt_found),
      fact("The mover's backlog", backlog),
      fact("Longest without a scrub",
        format.duration(blocks.oldest_unverified_seconds * format.SECOND_MS)),
      fact("Last backup",
        backup ? `${format.duration(nowMs - backup.taken_ms)} ago` : "none since the start")));
}
