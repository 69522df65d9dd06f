import type { RefObject } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";

const STEP = 0.05;
/** Any smaller cannot be read from across a room. */
const LEAST_ZOOM = 0.5;

/**
 * Shrinks an element until the page needs no scrolling, since nobody scrolls a wall screen.
 * It grows again only when `content` or the window changes, so that it does not flicker.
 */
export function useFitToScreen(wanted: boolean | undefined, content: string): RefObject<HTMLDivElement | null> {
  const box = useRef<HTMLDivElement>(null);
  const zoom = useRef(1);
  useLayoutEffect(() => {
    zoom.current = 1;
  }, [content, innerWidth, innerHeight]);
  useLayoutEffect(() => {
    while (wanted && box.current) {
      box.current.style.setProperty("zoom", String(zoom.current));
      if (document.documentElement.scrollHeight <= innerHeight || zoom.current <= LEAST_ZOOM) {
        break;
      }
      zoom.current -= STEP;
    }
  });
  return box;
}
