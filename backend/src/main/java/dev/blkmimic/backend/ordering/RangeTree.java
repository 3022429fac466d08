package dev.blkmimic.backend.ordering;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import org.jspecify.annotations.Nullable;

/**
 * An interval treap whose nodes are its elements, so that it never allocates. Priorities are random and secret: a guest
 * cannot choose offsets that unbalance it.
 *
 * <p>The first few elements are kept in an array instead. At usual depths, scanning that is quicker than walking a tree.
 */
final class RangeTree<T extends RangeTree.Node<T>> {
    private static final int MAX_SCANNED = 32;
    private static final int IN_TREE = -1;

    /** A range with a sequence number, which grows with the time of arrival. */
    abstract static class Node<T extends Node<T>> {
        private long start;
        private long end;
        private long sequence;
        private int scannedIndex;
        private int priority;
        private @Nullable Node<T> left;
        private @Nullable Node<T> right;

        // Over the subtree, so that a search can skip it.
        private long maxEnd;
        private long minSequence;
        private long maxSequence;

        /** Sets its range, while it is in no tree. */
        final void place(long newStart, long newEnd, long newSequence) {
            start = newStart;
            end = newEnd;
            sequence = newSequence;
        }

        private boolean precedes(Node<T> other) {
            return start != other.start ? start < other.start : sequence < other.sequence;
        }

        private Node<T> updated() {
            maxEnd = end;
            minSequence = sequence;
            maxSequence = sequence;
            include(left);
            include(right);
            return this;
        }

        private void include(@Nullable Node<T> child) {
            if (child != null) {
                maxEnd = Math.max(maxEnd, child.maxEnd);
                minSequence = Math.min(minSequence, child.minSequence);
                maxSequence = Math.max(maxSequence, child.maxSequence);
            }
        }
    }

    // The shape of the tree never shows in the result of a search, so unseeded priorities leave a run repeatable.
    private final SplittableRandom priorities = new SplittableRandom();
    private final List<Node<T>> scanned = new ArrayList<>();
    private @Nullable Node<T> root;

    boolean isEmpty() {
        return root == null && scanned.isEmpty();
    }

    void add(Node<T> node) {
        if (scanned.size() < MAX_SCANNED) {
            node.scannedIndex = scanned.size();
            scanned.add(node);
        } else {
            node.scannedIndex = IN_TREE;
            node.priority = priorities.nextInt();
            root = insert(root, node);
        }
    }

    void remove(Node<T> node) {
        if (node.scannedIndex == IN_TREE) {
            root = delete(requireNonNull(root), node);
            node.left = null;
            node.right = null;
            return;
        }
        Node<T> last = scanned.remove(scanned.size() - 1);
        if (last != node) {
            last.scannedIndex = node.scannedIndex;
            scanned.set(last.scannedIndex, last);
        }
    }

    /** The newest element that overlaps {@code range} and is older than it, or {@code rival} if that is newer still. */
    @SuppressWarnings("unchecked") // Every node is a T.
    @Nullable
    T newestOlderOverlap(T range, @Nullable T rival) {
        Node<T> best = rival;
        for (int i = 0; i < scanned.size(); i++) {
            best = better(scanned.get(i), range, best);
        }
        return (T) search(root, range, best);
    }

    private @Nullable Node<T> search(@Nullable Node<T> tree, Node<T> range, @Nullable Node<T> rival) {
        Node<T> best = rival;
        for (Node<T> node = tree; node != null && mayImprove(node, range, best); node = node.left) {
            if (node.start < range.end) {
                best = better(node, range, search(node.right, range, best));
            }
        }
        return best;
    }

    private @Nullable Node<T> better(Node<T> node, Node<T> range, @Nullable Node<T> best) {
        // Both differences are negative if they overlap. Two comparisons would each be a toss-up for the branch
        // predictor.
        boolean overlaps = ((node.start - range.end) & (range.start - node.end)) < 0;
        return overlaps && node.sequence < range.sequence && (best == null || node.sequence > best.sequence)
                ? node
                : best;
    }

    private boolean mayImprove(Node<T> subtree, Node<T> range, @Nullable Node<T> best) {
        return subtree.maxEnd > range.start
                && subtree.minSequence < range.sequence
                && (best == null || subtree.maxSequence > best.sequence);
    }

    private Node<T> insert(@Nullable Node<T> tree, Node<T> node) {
        if (tree == null) {
            return node.updated();
        }
        Node<T> child;
        if (node.precedes(tree)) {
            child = insert(tree.left, node);
            if (child.priority <= tree.priority) {
                tree.left = child;
                tree.include(child);
                return tree;
            }
            tree.left = child.right;
            child.right = tree.updated();
        } else {
            child = insert(tree.right, node);
            if (child.priority <= tree.priority) {
                tree.right = child;
                tree.include(child);
                return tree;
            }
            tree.right = child.left;
            child.left = tree.updated();
        }
        return child.updated();
    }

    private @Nullable Node<T> delete(Node<T> tree, Node<T> node) {
        if (tree == node) {
            return join(tree.left, tree.right);
        }
        if (node.precedes(tree)) {
            tree.left = delete(requireNonNull(tree.left), node);
        } else {
            tree.right = delete(requireNonNull(tree.right), node);
        }
        return tree.updated();
    }

    private @Nullable Node<T> join(@Nullable Node<T> low, @Nullable Node<T> high) {
        if (low == null || high == null) {
            return low == null ? high : low;
        }
        if (low.priority > high.priority) {
            low.right = join(low.right, high);
            return low.updated();
        }
        high.left = join(low, high.left);
        return high.updated();
    }
}
